#!/usr/bin/env python3
"""The original study's experiments, and ours on the Schwarz method. Rewrites the tables of docs/study.md."""

import math

from harness import ROOT, Run, Settings, finish, mesh, require, run, run_parts, table

CYLINDER, HEAD = "cases/study/cylinder.json", "cases/study/head.json"
TRANSMISSIONS = ["classical", "optimized"]
# By order: the L2 error, and BiCGStab steps (classical, optimised) on 4 and on 16 subdomains.
PUBLISHED: dict[int | str, tuple[float, tuple[int, int], tuple[int, int]]] = {
    1: (0.164, (317, 52), (393, 83)),
    2: (0.057, (650, 61), (734, 109)),
    3: (0.055, (1067, 71), (1143, 139)),
    4: (0.054, (1619, 83), (1753, 170)),
    "auto": (0.055, (352, 49), (414, 81)),
}


def plain(case: str, settings: Settings, **solver: object) -> Run:
    """All subdomains at once, by GMRES, unless `solver` says otherwise."""
    base = {"transmission": "classical", "overlap": 0, "colors": 1, "coarse_space": "none", "krylov": "gmres"}
    solver = {**base, "precision": "double", **solver}
    return run(
        case,
        {**settings, "reference": None, "solver": solver},
        allowed=[3] if "max_iterations" in solver else [],
    )


def sphere_settings(order: int) -> Settings:
    file = mesh("meshes/sphere.geo", 3, core_size=0.15, air_size=0.2, order=1)
    return {"mesh": {"file": file}, "discretization": {"order": order}, "boundaries.outer.type": "absorbing"}


def cylinder() -> str:
    """orders and transmission conditions, beside the published counts"""
    rows = []
    for order, (published_error, *published) in PUBLISHED.items():
        direct = {"discretization.order": order, "solver.subdomains": 1}
        errors = [run(CYLINDER, {**direct, "mesh.order": shape}).solution["error"]["l2"] for shape in (1, 4)]
        row = [
            "per element" if order == "auto" else order,
            published_error,
            *(f"{error:.1e}" for error in errors),
        ]
        for count, theirs in zip((4, 16), published, strict=True):
            settings = {"discretization.order": order, "solver.subdomains": count}
            ours = [
                run(CYLINDER, {**settings, "solver.transmission": name}).solver["iterations"]
                for name in TRANSMISSIONS
            ]
            require(ours[1] < theirs[1], f"order {order}, {count} subdomains: fewer steps than published")
            require(
                count > 4 or order == 1 or 2 * ours[1] <= ours[0], f"order {order}: half the classical steps"
            )
            row += [f"{theirs[0]} / {theirs[1]}", f"{ours[0]} / {ours[1]}"]
        rows.append(row)
    errors_header = ["L2 error, published", "ours, straight", "ours, curved"]
    return table(
        ["order", *errors_header, "4 subdomains, published", "ours", "16 subdomains, published", "ours"], rows
    )


def head() -> str:
    """the layered head, by the study's method and by ours"""
    rows = []
    for label, case in [("as published", "cases/study/head-as-published.json"), ("our settings", HEAD)]:
        one = run(case)
        error, results = one.solution["error"]["l2"], one.results
        require(case != HEAD or error < 0.02, "the head's error under 2%")
        sizes = [f"{results['elements']:,}", f"{results['unknowns']['field']:,}", one.solver["subdomains"]]
        steps = f"{one.solver['iterations']} {one.solver['krylov']} ({one.solver['applications']})"
        rows.append(
            [label, *sizes, steps, f"{one.seconds:.0f}", f"{one.megabytes:,.0f}", f"{100 * error:.1f}%"]
        )
    header = [
        "",
        "tetrahedra",
        "field unknowns",
        "subdomains",
        "steps (applications)",
        "seconds",
        "peak MB",
        "L2 error",
    ]
    return table(header, rows)


def maxwell() -> str:
    """the optimised condition for Maxwell against the classical one"""
    rows = []
    for size, order in [(3.0, 1), (3.0, 2), (0.1, 1), (1e-3, 1)]:
        # The sphere's radius is 0.5 m.
        settings = {**sphere_settings(order), "frequency": size * 299_792_458 / math.pi}
        row: list[object] = [f"{size:g}", order]
        for count in (8, 32, 128):
            solvers = [
                {"subdomains": count, "transmission": name, "max_iterations": 300} for name in TRANSMISSIONS
            ]
            runs = [plain("cases/sphere.json", settings, colors=4, **solver) for solver in solvers]
            classical, optimized = (one.solver["applications"] for one in runs)
            require(
                size > 1 or optimized < 0.6 * classical, f"kR = {size}, {count} subdomains: 40% fewer steps"
            )
            row.append(f"{classical if runs[0].solver['converged'] else 'over 300'} / {optimized}")
        rows.append(row)
    return table(["kR", "order", "8 subdomains", "32", "128"], rows)


def coarse() -> str:
    """the count against the number of subdomains, with and without the coarse space"""
    problems: list[tuple[str, str, Settings, str]] = [
        ("cylinder, order 2, optimised", CYLINDER, {}, "optimized"),
        ("sphere, order 1, classical", "cases/sphere.json", sphere_settings(1), "classical"),
    ]
    rows = []
    for label, case, settings, transmission in problems:
        for space in ("none", "plane-waves"):
            runs = [
                plain(case, settings, subdomains=n, transmission=transmission, coarse_space=space)
                for n in (8, 32, 128)
            ]
            counts = [one.solver["applications"] for one in runs]
            require(space == "none" or counts[2] < 1.5 * counts[0], f"{label}: growth under 1.5")
            rows.append([label, space, *counts, f"{counts[2] / counts[0]:.2f}"])
    return table(["", "coarse space", "8 subdomains", "32", "128", "growth"], rows)


if __name__ == "__main__":
    page = ROOT / "docs/study.md"
    for name, text in run_parts([cylinder, head, maxwell, coarse]).items():
        before, mark, rest = page.read_text().partition(f"<!-- {name} -->\n")
        page.write_text(f"{before}{mark}\n{text}\n{rest[rest.index('<!-- end -->') :]}")
    finish()
