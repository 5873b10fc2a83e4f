#!/usr/bin/env python3
"""Solves bodies of the Austin RCS Benchmark Suite from their geometry, and compares with the suite's tables.

The tables are not part of this project. Their rows are the frequency, theta, phi and the RCS in dBsm.
"""

import argparse
import json
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import harness
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

Curve = NDArray[np.float64]
"""Rows of phi in degrees and the RCS in dBsm."""

POLARIZATIONS = {"V": "theta", "H": "phi"}
FLOOR = 80
"""The suite's measure of error ignores what lies so many dB below a curve's peak."""


@dataclass
class Problem:
    name: str
    title: str
    table: str
    frequency: float
    body: dict[str, Any]
    last_phi: int
    accuracy: float
    theta: int = 90
    permittivity: list[float] | None = None

    def case(self) -> dict[str, Any]:
        phi = {"start": 0, "stop": self.last_phi, "count": 2 * self.last_phi + 1}
        radar = {"type": "monostatic", "theta": self.theta, "phi": phi}
        region = {"target": {"permittivity": self.permittivity}} if self.permittivity else {}
        return {
            "equation": "maxwell",
            "frequency": self.frequency,
            "geometry": {"unit": "mm", "bodies": [{"name": "target", **self.body}]},
            "materials": {"background": {}, **region},
            "boundaries": {} if region else {"target": {"type": "pec"}},
            "excitations": [{**radar, "polarization": name} for name in POLARIZATIONS.values()],
            "accuracy": self.accuracy,
        }


ALMOND = {"file": str(harness.ROOT / "meshes/almond.step")}
CORNERS = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
UPRIGHT = {"shape": "polygon", "points": [[0, 133.35 * y, 76.2 * z] for y, z in CORNERS]}
LEVEL = {"shape": "polygon", "points": [[88.9 * x, 50.8 * y, 0] for x, y in CORNERS]}
SLAB = {"shape": "box", "min": [-0.75, -133.35, -76.2], "max": [0.75, 133.35, 76.2]}
PROBLEMS = [
    Problem("almond-step", "metal almond, 3.5 GHz", "III.A.s1.fx1", 3.5e9, ALMOND, 180, 0.005),
    Problem(
        "almond-resin",
        "resin almond, 2.58 GHz",
        "III.B.s1.fx1",
        2.58e9,
        ALMOND,
        180,
        0.01,
        90,
        [2.96, -0.0963],
    ),
    Problem("plate", "metal plate, 2.56 GHz", "II.A.sx1.f9", 2.56e9, UPRIGHT, 90, 0.002),
    Problem("plate-at-10-mhz", "metal plate, 10 MHz", "II.A.s1.f1", 1e7, LEVEL, 90, 0.005, 80),
    Problem(
        "thin-slab", "dielectric plate, 2.56 GHz", "II.C.sx1.f9", 2.56e9, SLAB, 90, 0.002, 90, [2.61, -0.036]
    ),
]


def solve(problem: Problem, reuse: bool) -> dict[str, Any]:
    folder = harness.WORK / "validation" / problem.name
    if not (reuse and (folder / "results.json").exists()):
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "case.json").write_text(json.dumps(problem.case()))
        command = [
            str(harness.binary()),
            "run",
            str(folder / "case.json"),
            "--quiet",
            "--output",
            str(folder),
        ]
        subprocess.run(command, check=True)
    results: dict[str, Any] = json.loads((folder / "results.json").read_text())
    return results


def computed(results: dict[str, Any], problem: Problem, letter: str) -> Curve:
    count = 2 * problem.last_phi + 1
    first = count * list(POLARIZATIONS).index(letter)
    key = f"rcs_{POLARIZATIONS[letter]}_dbsm"
    levels = [solution["monostatic"][key] for solution in results["solutions"][first : first + count]]
    return np.column_stack([np.linspace(0, problem.last_phi, count), levels])


def tabulated(tables: Path, kind: str, problem: Problem, letter: str) -> Curve | None:
    file = tables / f"{kind}_rcs.{problem.table}.{letter}.txt"
    return np.loadtxt(file)[:, 2:] if file.exists() else None


def error(curve: Curve, reference: Curve) -> float:
    """The suite's measure: the mean difference in dB, with both curves clipped from below."""
    expected = np.interp(curve[:, 0], reference[:, 0], reference[:, 1])
    floor = expected.max() - FLOOR
    return float(np.abs(np.maximum(curve[:, 1], floor) - np.maximum(expected, floor)).mean())


def compare(tables: Path, problem: Problem, results: dict[str, Any], letter: str, axes: Axes) -> str:
    """Draws one polarisation, and gives its errors."""
    ours = computed(results, problem, letter)
    simulated = tabulated(tables, "ref", problem, letter)
    measured = tabulated(tables, "meas.m1", problem, letter)
    if simulated is None:
        raise SystemExit(f"{tables} has no table ref_rcs.{problem.table}.{letter}.txt")
    if measured is not None:
        axes.plot(*measured.T, color="#009e73", linewidth=0.8, label="measured")
    axes.plot(*simulated.T, color="#bbbbbb", linewidth=3.5, label="simulated by the suite")
    axes.plot(*ours.T, color="#0050a0", linewidth=1, label="Schwell")
    axes.set(
        title=f"{problem.title}, {letter}{letter}", xlabel="φ (°)", ylabel="dBsm", xlim=(0, problem.last_phi)
    )
    peak = simulated[:, 1].max()
    axes.set_ylim(max(ours[:, 1].min(), peak - FLOOR) - 1, peak + 1)
    harness.require(error(ours, simulated) <= 0.2, f"0.2 dB on {problem.name}, {letter}{letter}")
    against_measured = "" if measured is None else f" (measured: {error(ours, measured):.2f})"
    return f"{error(ours, simulated):.3f}{against_measured}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", type=Path, help="the folder of the suite's tables")
    parser.add_argument("--picture", type=Path, help="a PNG file for the curves")
    parser.add_argument("--reuse", action="store_true", help="keep the results of an earlier run")
    names = [problem.name for problem in PROBLEMS]
    parser.add_argument("--only", nargs="+", choices=names, default=names, help="some of the bodies")
    arguments = parser.parse_args()
    problems = [problem for problem in PROBLEMS if problem.name in arguments.only]
    figure, grid = plt.subplots(
        len(problems), 2, figsize=(11, 2.6 * len(problems)), layout="constrained", squeeze=False
    )
    rows = []
    for problem, pair in zip(problems, grid, strict=True):
        results = solve(problem, arguments.reuse)
        errors = [
            compare(arguments.tables, problem, results, letter, axes)
            for letter, axes in zip(POLARIZATIONS, pair, strict=True)
        ]
        costs = [f"{results['seconds']['total']:.0f} s", f"{results['peak_memory_bytes'] / 1e9:.1f} GB"]
        unknowns = f"{results['unknowns']['trace']:,}"
        rows.append([problem.title, problem.accuracy, *errors, len(results["passes"]), unknowns, *costs])
    figure.legend(*grid[0][0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    if arguments.picture:
        figure.savefig(arguments.picture, dpi=80)
    header = ["body", "`accuracy`", "VV (dB)", "HH (dB)", "passes", "trace unknowns", "time", "memory"]
    print(harness.table(header, rows))
    harness.finish()


if __name__ == "__main__":
    main()
