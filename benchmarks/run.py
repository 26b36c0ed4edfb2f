"""Measure the package against its baselines, all in one run: ``python benchmarks/run.py [SECTION ...]``.

Every job runs in a fresh process, so caches are cold, and its peak memory is that of the largest process.
The report is Markdown, for docs/performance.md.
"""

from __future__ import annotations

import compileall
import json
import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean
from typing import Any

JOBS = str(Path(__file__).with_name("jobs.py"))
REFERENCE_LIST = [
    "[10]+A2", "[60]+A2", "[180]+A2", "[72]+2A1", "U(11)+A1", "U(24)+A1", "[[-2,3,7],[3,-2,2],[7,2,-2]]", "U+[-50]",
    "U(6)+2A1", "[[0,4,0,0],[4,-6,1,1],[0,1,-2,0],[0,1,0,-2]]", "U(5,1)+A2", "U+D4", "U+E8",
]  # fmt: skip
HARD_LATTICE = "[[-2,0,3,7],[0,-2,5,4],[3,5,-2,9],[7,4,9,-2]]"


def measure(*command: Any) -> tuple[Any, float, str]:
    """The JSON that a command prints, its wall time, and its peak memory."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, command)], stdout=subprocess.PIPE)
    assert process.stdout is not None
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command} failed")
    megabytes = usage.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10)
    return json.loads(output), time.perf_counter() - start, f"{megabytes:.0f} MB"


def job(name: str, *arguments: Any) -> dict[str, Any]:
    result, _, memory = measure(JOBS, name, *arguments)
    return {**result, "memory": memory}


def classify(*arguments: Any) -> tuple[Any, float, str]:
    return measure("-m", "sage_hyperlat", "classify", *arguments, "--json", "--quiet", "--jobs", 2)


def duration(seconds: float) -> str:
    return (
        f"{seconds * 1000:.2g} ms" if seconds < 0.0995 else f"{seconds:.2f} s" if seconds < 10 else f"{seconds:,.0f} s"
    )


def table(headers: list[str], rows: list[list[Any]]) -> None:
    for row in (headers, ["---"] * len(headers), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)


def classification() -> None:
    """The classification"""
    rows = []
    for arguments in ([3], [4, "--paper-bounds"], [4]):
        baseline = job("sage_baseline", *arguments)["seconds"]
        _, seconds, memory = classify(*arguments)
        command = f"`classify {' '.join(map(str, arguments))}`"
        rows.append([command, duration(seconds), duration(baseline), f"{baseline / seconds:.0f}", memory])
    table(["command", "time", "Sage's baseline", "ratio", "memory"], rows)


def growth() -> None:
    """Growth with the bound"""
    rows, answers = [], set()
    for bound in (18, 24, 31):
        result, seconds, memory = classify(4, "--paper-bounds", "--bound", bound)
        answers.add(json.dumps(sorted((each["type"], each["determinant"]) for each in result["lattices"])))
        stages = result["stages"]
        rows.append(
            [bound, f"{stages['gram_matrices']:,}", f"{stages['H1']:,}", stages["H3"], duration(seconds), memory]
        )
    if len(answers) != 1:
        raise SystemExit("the answer changed with the bound")
    table(["bound", "Gram matrices", "H1", "H3", "time", "memory"], rows)


def orthogonal() -> None:
    """Generators of O(L)"""
    results = {name: job("orthogonal_group", name) for name in REFERENCE_LIST}
    means = [duration(geometric_mean(result[key] for result in results.values())) for key in ("seconds", "total")]
    growing = [f"U+[-{2 * k}]" for k in (11, 101, 1009, 10007)]
    results.update({name: job("orthogonal_group", name) for name in [HARD_LATTICE, *growing]})
    rows = [
        [f"`{name}`", r["determinant"], r["generators"], duration(r["seconds"]), duration(r["total"]), r["memory"]]
        for name, r in results.items()
    ]
    rows.insert(len(REFERENCE_LIST), ["geometric mean of the above", "", "", *means, ""])
    table(["lattice", "determinant", "generators", "time", "with the construction", "memory"], rows)


def spread(title: str, *arguments: Any) -> list[Any]:
    result = job(*arguments)
    return [title, result["count"], duration(result["median"]), duration(result["worst"]), result["memory"]]


def decisions() -> None:
    """Types and isometries"""
    rows = [
        spread("`symmetry_type`, rank 3 and 4, determinant up to 10^6", "symmetry_types"),
        spread("`is_isometric`, rank 3 and 4, one class in the genus", "isometries", "one class"),
        spread("`is_isometric`, rank 3 and 4, with weak approximation", "isometries", "spinor"),
        spread("`is_isometric`, rank 22", "isometries", "rank 22"),
        spread("`catalog.identify`, every entry in a random basis", "identification"),
    ]
    table(["job", "inputs", "median", "worst", "memory"], rows)


def borcherds() -> None:
    """Borcherds' method"""
    names = ["U+A2", "U+D4", "U+2E8", "U+2E8+A1", "U+8A1", "U(2)+7A1", "U+3E8"]
    results = [(f"`{name}`", job("borcherds", name)) for name in names]
    results += [
        (f"`{name}` with `{rest}`", job("borcherds", name, rest))
        for name, rest in [("U+2E8+A2", "E6"), ("U+2D4+D7", "A3+6A1")]
    ]
    results += [(f"`K3Surface` of `{name}`", job("k3", name)) for name in ("U+2E8+A2", "[[0,2,2],[2,0,2],[2,2,0]]")]
    table(
        ["lattice", "result", "time", "memory"],
        [[title, r["result"], duration(r["seconds"]), r["memory"]] for title, r in results],
    )


def replacements() -> None:
    """Own code in place of a library's"""
    rows = [
        [name, duration(own), duration(theirs), f"{theirs / own:.0f}"]
        for name, own, theirs in job("replacements")["rows"]
    ]
    table(["task and library", "ours", "theirs", "ratio"], rows)


SECTIONS: list[Callable[[], None]] = [classification, growth, orthogonal, decisions, borcherds, replacements]


def main() -> None:
    known = {section.__name__: section for section in SECTIONS}
    if unknown := set(sys.argv[1:]) - set(known):
        raise SystemExit(f"unknown sections {sorted(unknown)}; choose from {list(known)}")
    compileall.compile_dir(Path(find_spec("sage_hyperlat").origin).parent, quiet=1)  # As pip does on install.
    versions = job("versions")["text"]
    print(f"{os.cpu_count()} cores ({platform.machine()}), Python {platform.python_version()}, {versions}.\n")
    for name in sys.argv[1:] or known:
        print(f"### {known[name].__doc__}\n")
        known[name]()


if __name__ == "__main__":
    main()
