"""What the benchmark scripts share: building the program, running it, and printing tables."""

import functools
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
WORK = TARGET / "benches"
MPIRUN = [shutil.which("mpirun.openmpi") or "mpirun", "--oversubscribe", "--bind-to", "none"]
MPIRUN += ["--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo"]
MPIRUN += ["--allow-run-as-root"] if os.geteuid() == 0 else []

Settings = Mapping[str, Any]
missed: list[str] = []


@functools.cache
def binary(mpi: bool = False) -> Path:
    """The program: SCHWELL_BIN or SCHWELL_MPI_BIN if set, or else a fresh release build."""
    if given := os.environ.get("SCHWELL_MPI_BIN" if mpi else "SCHWELL_BIN"):
        return Path(given)
    subprocess.run(
        ["cargo", "build", "--release", *(["--features", "mpi"] if mpi else [])], cwd=ROOT, check=True
    )
    WORK.mkdir(parents=True, exist_ok=True)
    return Path(shutil.copy(TARGET / "release/schwell", WORK / ("schwell-mpi" if mpi else "schwell")))


@dataclass
class Run:
    results: dict[str, Any]
    seconds: float
    """Of the whole process, less the time in Gmsh."""
    status: int = 0

    @property
    def solution(self) -> Any:
        return self.results["solutions"][0]

    @property
    def solver(self) -> Any:
        return self.solution["solver"]

    @property
    def megabytes(self) -> float:
        return float(self.results["peak_memory_bytes"]) / 1e6


def run(
    case: str,
    settings: Settings | None = None,
    threads: int | None = None,
    ranks: int | None = None,
    allowed: Sequence[int] = (),
) -> Run:
    """Solves a case with some keys changed, by default without the estimate. It must exit 0 or `allowed`."""
    settings = dict(settings or {})
    settings.setdefault("outputs.estimate", False)
    return run_program(binary(bool(ranks)), case, settings, threads, ranks, allowed)


def run_program(
    program: Path,
    case: str,
    settings: Settings,
    threads: int | None = None,
    ranks: int | None = None,
    allowed: Sequence[int] = (),
) -> Run:
    """As `run`, with any build of the program and no other keys changed."""
    launcher = [*MPIRUN, "-n", str(ranks)] if ranks else []
    options = [f"--set={key}={json.dumps(value)}" for key, value in settings.items()]
    options += [f"--threads={threads}"] if threads else []
    with tempfile.TemporaryDirectory() as output:
        command = [
            *launcher,
            str(program),
            "run",
            str(ROOT / case),
            "--quiet",
            "--output",
            output,
        ]
        start = time.perf_counter()
        done = subprocess.run([*command, *options], capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - start
        if done.returncode not in (0, *allowed):
            sys.exit(f"{case} ended with status {done.returncode}:\n{done.stderr}")
        results = json.loads((Path(output) / "results.json").read_text())
    return Run(results, seconds - results["seconds"]["meshing"], done.returncode)


def mesh(script: str, dim: int, **parameters: float) -> str:
    """The file of a .geo script's mesh, which Gmsh makes anew only if the script has changed."""
    source = ROOT / script
    file = WORK / ("-".join([source.stem, *(f"{key}={value}" for key, value in parameters.items())]) + ".msh")
    if not file.exists() or file.stat().st_mtime < source.stat().st_mtime:
        WORK.mkdir(parents=True, exist_ok=True)
        numbers = [word for key, value in parameters.items() for word in ("-setnumber", key, str(value))]
        partial = file.with_suffix(".partial.msh")
        command = [
            os.environ.get("SCHWELL_GMSH", "gmsh"),
            f"-{dim}",
            "-bin",
            *numbers,
            str(source),
            "-o",
            str(partial),
        ]
        subprocess.run(command, check=True, capture_output=True)
        partial.rename(file)
    return str(file)


def in_turn(trials: Sequence[Callable[[], Run]], rounds: int) -> list[Run]:
    """The quickest run of each trial. They take turns, so that a busy spell of the machine hits them all."""
    runs = [[trial() for trial in trials] for _ in range(rounds)]
    return [min(column, key=lambda one: one.seconds) for column in zip(*runs, strict=True)]


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in [header, ["---"] * len(header), *rows])


def require(holds: bool, target: str) -> None:
    if not holds:
        missed.append(target)


def finish() -> None:
    """Ends with status 1 if a target was missed."""
    sys.exit("".join(f"missed: {target}\n" for target in missed) or 0)


def run_parts(parts: Sequence[Callable[[], str]]) -> dict[str, str]:
    """Runs and prints the parts named on the command line, or all of them."""
    known = {part.__name__: part for part in parts}
    if any(name not in known for name in sys.argv[1:]):
        usage = "".join(f"\n  {name:12} {part.__doc__}" for name, part in known.items())
        sys.exit(f"usage: {sys.argv[0]} [PART]...{usage}")
    texts = {}
    for name in sys.argv[1:] or known:
        texts[name] = known[name]()
        print(f"## {name}\n\n{texts[name]}", flush=True)
    return texts
