#!/usr/bin/env python3
"""What a cluster needs: even memory over ranks, and a coarse space that serves thousands of subdomains."""

from harness import Settings, finish, mesh, require, run, run_parts, table

SPHERE = "cases/sphere.json"
RANKS = 16
SOUND: Settings = {
    "equation": "helmholtz",
    "materials": {"air": {"speed": 3e8, "density": 1}},
    "excitations": [{"type": "plane-wave", "direction": [1, 0, 0]}],
}


def cube(divisions: int, subdomains: int, coarse_space: str) -> Settings:
    """Maxwell's equations at order 1 in a cube of 6 divisions³ tetrahedra, 20 divisions to a wavelength."""
    solver = {"subdomains": subdomains, "coarse_space": coarse_space, "overlap": 0, "precision": "mixed"}
    return {
        "mesh": {"file": mesh("benches/cases/block.geo", 3, divisions=divisions), "unit": "m"},
        "frequency": 15e6 * divisions,
        "discretization.order": 1,
        "materials": {"air": {}},
        "boundaries": {"*": {"type": "absorbing"}},
        "reference": None,
        "outputs": {},
        "solver": solver,
    }


def memory() -> str:
    """the peaks of 16 ranks, with the coarse space; it needs about 6 GB"""
    rows = []
    for label, settings in [
        ("maxwell", cube(30, 2048, "plane-waves")),
        # Sound has the smallest factors, beside which the first rank's mesh weighs the most.
        ("helmholtz", {**cube(55, 1024, "plane-waves"), **SOUND}),
    ]:
        one = run(SPHERE, settings, threads=1, ranks=RANKS)
        results = one.results
        peak = results["phases"]["total"]["memory_bytes"]
        # The mean is no less than this, however the other ranks lie between the two.
        least_mean = (peak["max"] + (RANKS - 1) * peak["min"]) / RANKS
        require(peak["max"] <= 2 * least_mean, f"{label}: no rank above twice the mean")
        dividing = results["phases"]["mesh"]["memory_bytes"]["max"]
        sizes = [dividing, peak["min"], peak["max"], results["forecast_memory_bytes"]]
        counts = [f"{results['elements']:,}", one.solver["subdomains"], one.solver["iterations"]]
        rows.append([label, *counts, *(f"{size / 1e6:.0f}" for size in sizes), f"{one.seconds:.0f}"])
    sizes_header = ["MB to divide", "least MB", "greatest MB", "forecast MB"]
    return table(["", "tetrahedra", "subdomains", "steps", *sizes_header, "seconds"], rows)


def iterations() -> str:
    """the steps for 32 to 2,048 subdomains of about 80 tetrahedra, without and with the coarse space"""
    rows = []
    for divisions, subdomains in [(8, 32), (12, 128), (19, 512), (24, 1024), (30, 2048)]:
        runs = [run(SPHERE, cube(divisions, subdomains, space)) for space in ("none", "plane-waves")]
        plain, deflated = (one.solver["iterations"] for one in runs)
        require(deflated < plain, f"fewer steps with the coarse space on {subdomains} subdomains")
        rows.append([subdomains, f"{runs[0].results['elements']:,}", plain, deflated])
    return table(["subdomains", "tetrahedra", "steps without", "steps with"], rows)


if __name__ == "__main__":
    run_parts([memory, iterations])
    finish()
