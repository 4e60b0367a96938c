"""Posteriors, beside Stan and the Numba baseline."""

import csv
import json
import os
import statistics
import sys
from collections.abc import Iterator

from stan_runs import sample_with_stan
from timing import ROOT, Row, duration, fracfit, run

CHAINS, DRAWS = 4, 1000
NAMES = ("beta", "gamma", "dispersion")
SEEDS = (1, 2, 3)


def ours(study: object, fit: str, seed: int, repeats: int) -> tuple[float, dict[str, dict[str, float]]]:
    options = ("--chains", CHAINS, "--draws", DRAWS, "--seed", seed, "--json")
    process = fracfit("sample", study, "--only", fit, *options, repeats=repeats)
    return process.seconds, json.loads(process.output)["summary"]


def stans(seed: int) -> tuple[float, float, float]:
    """The least effective size, the call's time, and the time by Stan's own clock if its chains share the cores."""
    with open(ROOT / "datasets/boarding-school.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    columns = {"times": [float(row["day"]) for row in rows], "in_bed": [int(row["in_bed"]) for row in rows]}
    data, start = {"days": len(rows), "N": 763, **columns}, {"beta": 1.73, "gamma": 0.54, "dispersion": 12}
    theirs = sample_with_stan("school.stan", data, start, seed, CHAINS, DRAWS)
    return theirs.least_size(NAMES), theirs.seconds, theirs.processor_seconds / min(CHAINS, os.cpu_count() or 1)


def posteriors() -> Iterator[Row]:
    theirs = [stans(seed) for seed in SEEDS]
    runs = [ours(ROOT / "examples/school.toml", "integer", seed, 5) for seed in SEEDS]
    rate = statistics.median(min(summary[name]["ess"] for name in NAMES) / seconds for seconds, summary in runs)
    for clock, work, target in ((1, "through PyStan", 20), (2, "by its own clock", None)):
        against = statistics.median(timing[0] / timing[clock] for timing in theirs)
        yield (
            f"The boarding school, against Stan {work}",
            f"{rate:,.0f} effective draws a second, against {against:,.0f}",
            f"{rate / against:.0f}× faster",
            f"{target}×" if target else "",
            rate / against >= target if target else None,
        )

    baseline = run([sys.executable, ROOT / "bench/baseline.py", "spain", ROOT / "datasets/spain.csv"])
    limit = sum(json.loads(line)["seconds"] for line in baseline.output.splitlines())
    runs = [ours("spain", "common-order", seed, 1) for seed in SEEDS]
    seconds = statistics.median(timing[0] for timing in runs)
    values = [value for _, summary in runs for value in summary.values()]
    yield (
        "Spain's common-order fit, 4 chains of 1,000",
        f"{duration(seconds)}, against {duration(limit)} for the baseline's three point fits; in {len(SEEDS)} runs, "
        f"R-hat at most {max(quantity['rhat'] for quantity in values):.3f} and at least "
        f"{min(quantity['ess'] for quantity in values):,.0f} effective draws",
        f"{limit / seconds:.1f}× faster",
        "1×",
        seconds <= limit,
    )
