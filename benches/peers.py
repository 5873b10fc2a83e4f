#!/usr/bin/env python3
"""Schwell against NGSolve, from a mesh to probe values of a given accuracy, in turn on the same cores.

NGSolve and PARDISO come from PyPI into target/benches, unless PEER_PYTHON names a Python that has them.
"""

import functools
import json
import math
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from harness import ROOT, WORK, finish, require, run, run_parts, table

PHASES = ["mesh", "assembly", "factorization", "iteration", "output"]


@functools.cache
def peer_python() -> Path:
    if given := os.environ.get("PEER_PYTHON"):
        return Path(given)
    venv = WORK / "peer"
    if not (venv / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", "--clear", str(venv)], check=True)
        subprocess.run([venv / "bin/pip", "install", "-q", "ngsolve", "gmsh", "mkl", "numpy"], check=True)
        (venv / "ready").touch()
    return venv / "bin/python"


def run_peer(problem: Path, options: str) -> Any:
    python = peer_python()
    environment = {**os.environ, "LD_LIBRARY_PATH": str(python.parent.parent / "lib")}
    command = [str(python), str(ROOT / "benches/ngsolve_peer.py"), str(problem), *options.split()]
    done = subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE, text=True)
    return json.loads(done.stdout.splitlines()[-1])


def flat(values: Any) -> list[float]:
    return [x for value in values for x in flat(value)] if isinstance(values, list) else [values]


def contest(name: str, peer_options: str, rounds: int, required_speedup: float) -> str:
    path = ROOT / f"benches/problems/{name}.json"
    problem = json.loads(path.read_text())
    pairs = [(run_peer(path, peer_options), run(f"benches/cases/{name}.json")) for _ in range(rounds)]
    peer = min((pair[0] for pair in pairs), key=lambda one: one["seconds"])
    ours = min((pair[1] for pair in pairs), key=lambda one: one.seconds)

    probes = ours.solution["probes"]
    require([probe["point"] for probe in probes] == problem["probes"], f"{name}: the same probes")
    found = flat([probe["E"] if problem["dimension"] == 3 else probe["E"][2] for probe in probes])
    error = math.dist(found, flat(problem["exact"])) / math.hypot(*flat(problem["exact"]))
    peer_megabytes = peer["peak_mb"] * 2**20 / 1e6
    speedup, leaner = peer["seconds"] / ours.seconds, peer_megabytes / ours.megabytes
    require(max(error, peer["error"]) <= problem["target_error"], f"{name}: the error")
    require(speedup >= required_speedup, f"{name}: {required_speedup} times as fast")
    require(leaner >= 2, f"{name}: half the memory")
    rows = [
        ["NGSolve", f"{peer['error']:.1e}", f"{peer['seconds']:.2f}", f"{peer_megabytes:.0f}"],
        ["Schwell", f"{error:.1e}", f"{ours.seconds:.2f}", f"{ours.megabytes:.0f}"],
        ["ratio", "", f"{speedup:.1f}", f"{leaner:.1f}"],
    ]
    phases = ", ".join(f"{phase} {ours.results['seconds'][phase]:.2f}" for phase in PHASES)
    solver = ", ".join(f"{key} {ours.solver[key]}" for key in ("subdomains", "precision", "applications"))
    figures = table(["", "error", "seconds", "peak MB"], rows)
    return f"{figures}\nSchwell's seconds: {phases}\nIts choices: {solver}\n"


def cylinder() -> str:
    """60 wavelengths across, to 1e-4"""
    return contest("cylinder", "--order 10 --size 1.4 --inverse sparsecholesky", 5, 3)


def sphere() -> str:
    """3 wavelengths across, to 1e-3"""
    return contest("sphere", "--order 6 --size 0.65 --type1", 2, 2)


def large_sphere() -> str:
    """5 wavelengths across, to 1e-2"""
    return contest("large-sphere", "--order 5 --size 0.65 --type1", 1, 3)


if __name__ == "__main__":
    run_parts([cylinder, sphere, large_sphere])
    finish()
