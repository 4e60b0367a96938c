"""Whole fits, beside the Numba baseline."""

import json
import statistics
import sys
from collections.abc import Iterator

from timing import ROOT, Row, duration, fracfit, run

WORK = (("spain", 3, 20), ("hubei", 1, 30))
"""Each region, the baseline's repeats (Hubei takes it a minute), and the target."""


def fits() -> Iterator[Row]:
    for region, repeats, target in WORK:
        command = [sys.executable, ROOT / "bench/baseline.py", region, ROOT / f"datasets/{region}.csv"]
        runs = [run(command) for _ in range(repeats)]
        lines = [[json.loads(line) for line in outcome.output.splitlines()] for outcome in runs]
        seconds = statistics.median(sum(fit["seconds"] for fit in fits) for fits in lines)
        theirs = {fit["fit"]: fit["rmse"] for fit in lines[0]}
        ours = fracfit("fit", region, "--only", ",".join(theirs), "--starts", 8, "--threads", 1, "--quick", "--json")
        errors = {fit["name"]: fit["rmse"] for fit in json.loads(ours.output)["fits"]}
        rmse = ", ".join(f"{errors[name]:.2f} against {error}" for name, error in theirs.items())
        yield (
            f"{region.title()}: {len(theirs)} fits, 8 starts, 1 thread",
            f"{duration(ours.seconds)} and {ours.megabytes:.0f} MB, against {duration(seconds)} and "
            f"{runs[0].megabytes:.0f} MB; RMSE {rmse}",
            f"{seconds / ours.seconds:.0f}× faster",
            f"{target}×; RMSE within 0.5%",
            seconds / ours.seconds >= target and all(errors[name] <= 1.005 * theirs[name] for name in theirs),
        )
        if region == "spain":
            full = fracfit("fit", region, "--threads", 2)
            measured = f"{duration(full.seconds)}, against the baseline's three point fits"
            ratio = seconds / full.seconds
            work = "Spain: 5 fits, 4 rivals, intervals and verdict, 2 threads"
            yield work, measured, f"{ratio:.0f}× faster", "5×", ratio >= 5


def threads() -> Iterator[Row]:
    for region, repeats in (("spain", 7), ("emilia-romagna", 1)):
        one, two = (fracfit("fit", region, "--threads", count, repeats=repeats).seconds for count in (1, 2))
        measured = f"{duration(two)} against {duration(one)}"
        yield f"2 threads, {region} in full", measured, f"{one / two:.2f}× faster", "1.7×", one / two >= 1.7


def memory() -> Iterator[Row]:
    studies = [path.stem for path in (ROOT / "configs").glob("*.toml") if "downloaded/" not in path.read_text()]
    peak, study = max((fracfit("fit", study, repeats=1).megabytes, study) for study in studies)
    yield "Peak memory of any shipped study", f"{peak:.0f} MB ({study})", "", "100 MB", peak < 100
