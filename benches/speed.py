#!/usr/bin/env python3
"""Jobs that users run, against release 0.1.0, both with their default settings and in turn on the same cores.

That release is built from this repository's history into target/benches, unless SCHWELL_RELEASE_BIN names it.
"""

import functools
import os
import subprocess
from pathlib import Path

from harness import ROOT, WORK, Run, Settings, binary, finish, require, run_parts, run_program, table

RELEASE = "665622b"
PHASES = ["assembly", "factorization", "iteration", "estimate", "output"]
# By multipole expansions to degree 42, in m²; and by an integral equation for bodies of revolution, in dBsm.
DIMER_SCATTERING = 9.66068e-15
DUCT_RCS = -2.669


@functools.cache
def release() -> Path:
    if given := os.environ.get("SCHWELL_RELEASE_BIN"):
        return Path(given)
    source = WORK / RELEASE
    if not source.exists():
        source.mkdir(parents=True)
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, stdout=subprocess.PIPE)
        subprocess.run(["tar", "x"], cwd=source, input=archive.stdout, check=True)
    subprocess.run(["cargo", "build", "--release", "--target-dir", "target"], cwd=source, check=True)
    return source / "target/release/schwell"


def contest(name: str, for_release: Settings | None = None) -> tuple[Run, Run]:
    """The release's run of a case, and ours."""
    case = f"benches/cases/{name}.json"
    return run_program(release(), case, for_release or {}), run_program(binary(), case, {})


def report(theirs: Run, ours: Run, errors: list[str]) -> str:
    rows = []
    for label, one, error in zip(("release", "now"), (theirs, ours), errors, strict=True):
        solver = [one.solver[key] for key in ("subdomains", "precision", "applications")]
        rows.append(
            [
                label,
                len(one.results["solutions"]),
                *solver,
                error,
                f"{one.seconds:.1f}",
                f"{one.megabytes:.0f}",
            ]
        )
    header = ["", "waves", "subdomains", "precision", "applications", "error", "seconds", "peak MB"]
    phases = ", ".join(f"{phase} {ours.results['seconds'][phase]:.1f}" for phase in PHASES)
    return f"{table(header, rows)}\nRatio: {theirs.seconds / ours.seconds:.2f}\nOur seconds: {phases}\n"


def almond() -> str:
    """722 radar positions, against the release's time for 80 of them"""
    every_ninth = {"start": 0, "stop": 175.5, "count": 40}
    theirs, ours = contest("almond-by-hand", {f"excitations.{n}.phi": every_ninth for n in (0, 1)})
    require(ours.seconds <= theirs.seconds, "almond: 722 waves in the release's time for 80")
    solutions = ours.results["solutions"]
    pairs = zip(solutions[:360:9] + solutions[361:721:9], theirs.results["solutions"], strict=True)
    apart = max(abs(one["monostatic"]["rcs_dbsm"] - other["monostatic"]["rcs_dbsm"]) for one, other in pairs)
    return report(theirs, ours, ["", f"within {apart:.3f} dB of it"])


def dimer() -> str:
    """two silver spheres 2 nm apart"""
    runs = contest("silver-dimer")
    errors = [abs(one.solution["cross_sections"]["scattering"] / DIMER_SCATTERING - 1) for one in runs]
    require(runs[0].seconds >= 5 * runs[1].seconds, "dimer: 5 times as fast")
    return report(*runs, [f"{100 * error:.2f}%" for error in errors])


def duct() -> str:
    """the echo of an open duct inside a radiation boundary"""
    runs = contest("duct")
    errors = [abs(one.solution["monostatic"]["rcs_dbsm"] - DUCT_RCS) for one in runs]
    require(runs[0].seconds >= 3 * runs[1].seconds, "duct: 3 times as fast")
    return report(*runs, [f"{error:.3f} dB" for error in errors])


if __name__ == "__main__":
    run_parts([almond, dimer, duct])
    finish()
