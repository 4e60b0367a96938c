"""Running and timing programs, and the rows that report on them."""

import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
RELEASE = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release"
Row = tuple[str, str, str, str, bool | None]
"""The work, what was measured, the ratio, what it should keep to, and whether it does."""


@dataclass
class Process:
    seconds: float
    processor_seconds: float
    megabytes: float
    output: str


def run(command: Sequence[object]) -> Process:
    """One whole process. GNU time reports its memory, because a child of Python inherits Python's peak."""
    with tempfile.TemporaryDirectory() as folder:
        words = ["time", "-f", "%U %S %M", "-o", "usage", *map(str, command)]
        environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
        began = time.perf_counter()
        done = subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True)
        seconds = time.perf_counter() - began
        if done.returncode:
            raise RuntimeError(f"{words}: {done.stderr}")
        user, system, kilobytes = map(float, Path(folder, "usage").read_text().split())
        return Process(seconds, user + system, kilobytes / 1024, done.stdout)


def fracfit(*arguments: object, repeats: int = 7) -> Process:
    """The run with the median time."""
    runs = sorted((run([RELEASE / "fracfit", *arguments]) for _ in range(repeats)), key=lambda timing: timing.seconds)
    return runs[repeats // 2]


def solve(
    model: Path,
    observe: str,
    orders: list[float],
    times: list[float],
    mode: str,
    setting: float,
    derivatives: int = 0,
    operator: str = "caputo",
    dimension: float = 1.0,
) -> dict[str, Any]:
    """One of our solves, timed inside its process."""
    request = {"model": str(model), "observe": observe, "orders": orders, "times": times, "mode": mode}
    settings = {"setting": setting, "derivatives": derivatives, "operator": operator, "dimension": dimension}
    process = run([RELEASE / "fracfit-measure", json.dumps({**request, **settings})])
    return {**json.loads(process.output), "megabytes": process.megabytes}


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    def once() -> float:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    return statistics.median(once() for _ in range(repeats))


def duration(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e6:.3g} µs"
