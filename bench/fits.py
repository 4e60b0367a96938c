"""Whole fits, beside the Numba baseline and the last release."""

import json
import statistics
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from timing import RELEASE, ROOT, Process, Row, duration, fracfit, run

LAST_RELEASE = "1c7ee3c"


@dataclass
class Work:
    region: str
    repeats: int
    """Those of the baseline, which takes half a minute for Hubei."""
    quick_target: int
    full_target: int


WORK = (Work("spain", 3, 200, 15), Work("hubei", 1, 500, 10))


@dataclass
class Baseline:
    seconds: float
    megabytes: float
    errors: dict[str, float]


def baseline(region: str, repeats: int, *options: str) -> Baseline:
    command = [sys.executable, ROOT / "bench/baseline.py", region, ROOT / f"datasets/{region}.csv", *options]
    runs = [run(command) for _ in range(repeats)]
    lines = [[json.loads(line) for line in outcome.output.splitlines()] for outcome in runs]
    seconds = statistics.median(sum(fit["seconds"] for fit in fits) for fits in lines)
    return Baseline(seconds, runs[0].megabytes, {fit["fit"]: fit["rmse"] for fit in lines[0]})


def quick_fits(region: str, theirs: Baseline, *options: str) -> Process:
    """The baseline's fits, from as many starts."""
    only = ",".join(theirs.errors)
    return fracfit("fit", region, "--only", only, "--starts", 8, "--threads", 1, "--quick", "--json", *options)


def compared(work: str, ours: Process, theirs: Baseline, target: int) -> Row:
    errors = {fit["name"]: fit["rmse"] for fit in json.loads(ours.output)["fits"]}
    rmse = ", ".join(f"{errors[name]:.2f} against {error}" for name, error in theirs.errors.items())
    ratio = theirs.seconds / ours.seconds
    return (
        work,
        f"{duration(ours.seconds)} and {ours.megabytes:.0f} MB, against {duration(theirs.seconds)} and "
        f"{theirs.megabytes:.0f} MB; RMSE {rmse}",
        f"{ratio:.0f}× faster",
        f"{target}×; RMSE within 0.5%",
        ratio >= target and all(errors[name] <= 1.005 * error for name, error in theirs.errors.items()),
    )


def fits() -> Iterator[Row]:
    for work in WORK:
        theirs, name = baseline(work.region, work.repeats), work.region.title()
        quick = quick_fits(work.region, theirs)
        yield compared(f"{name}: {len(theirs.errors)} quick fits, 8 starts", quick, theirs, work.quick_target)
        full = fracfit("fit", work.region, "--threads", 1, repeats=3)
        ratio = theirs.seconds / full.seconds
        yield (
            f"{name} in full: every fit and rival, intervals and verdict",
            f"{duration(full.seconds)}, against those {len(theirs.errors)} point fits of the baseline",
            f"{ratio:.1f}× faster",
            f"{work.full_target}×",
            ratio >= work.full_target,
        )


def simplex() -> Iterator[Row]:
    theirs = baseline("spain", 1, "nelder-mead")
    ours, usual = quick_fits("spain", theirs, "--optimizer", "nelder-mead"), quick_fits("spain", theirs)
    yield compared("Spain's quick fits by Nelder-Mead, against SciPy's", ours, theirs, 10)
    measured = f"{duration(ours.seconds)} against {duration(usual.seconds)}"
    yield "The same, against our trust region", measured, f"{ours.seconds / usual.seconds:.0f}× slower", "", None


def threads() -> Iterator[Row]:
    for region, repeats in (("spain", 7), ("hubei", 3), ("emilia-romagna", 3)):
        pairs = [[fracfit("fit", region, "--threads", n, repeats=1).seconds for n in (1, 2)] for _ in range(repeats)]
        one, two = map(statistics.median, zip(*pairs, strict=True))
        measured = f"{duration(two)} against {duration(one)}"
        yield f"2 threads, {region} in full", measured, f"{one / two:.2f}× faster", "1.7×", one / two >= 1.7


def last_release() -> Path:
    """Its command, built from this repository's history."""
    source = RELEASE.parent / f"release-{LAST_RELEASE}"
    if not source.exists():
        archive = subprocess.run(["git", "archive", LAST_RELEASE], cwd=ROOT, check=True, stdout=subprocess.PIPE)
        source.mkdir()
        subprocess.run(["tar", "-x"], cwd=source, input=archive.stdout, check=True)
    build = ["cargo", "build", "--quiet", "--release", "--locked", "-p", "fracfit", "--target-dir", "target"]
    subprocess.run(build, cwd=source, check=True)
    return source / "target/release/fracfit"


def studies() -> Iterator[Row]:
    names = [path.stem for path in (ROOT / "configs").glob("*.toml") if "downloaded/" not in path.read_text()]
    commands = (RELEASE / "fracfit", last_release())
    pairs = [[run([command, "fit", name, "--threads", 1]) for command in commands] for name in sorted(names)]
    ours, theirs = (sum(process.processor_seconds for process in side) for side in zip(*pairs, strict=True))
    yield (
        f"The {len(names)} shipped studies in full, against release {LAST_RELEASE}",
        f"{ours:.0f} processor-seconds against {theirs:.0f}",
        f"{ours / theirs:.2f} of its time",
        "0.25",
        ours <= 0.25 * theirs,
    )
    peak, name = max((pair[0].megabytes, name) for pair, name in zip(pairs, sorted(names), strict=True))
    yield "Peak memory of any of them", f"{peak:.0f} MB ({name})", "", "100 MB", peak < 100
