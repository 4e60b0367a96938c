"""What a stay of each law costs in a solve, and what `fracfit stay` costs."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from timing import ROOT, Row, duration, fracfit, solve

LAWS = (
    "exponential(mean = period)",
    "gamma(mean = period, sd = 2.5)",
    "gamma(mean = period, sd = 7)",
    "lognormal(mean = period, sd = 4)",
    "weibull(mean = period, sd = 2.5)",
    "mittag-leffler(scale = period, order = 0.8)",
)
MODEL = """
[parameters]
beta = 0.5
period = 5
[compartments]
S = {{ initial = 4995 }}
I = {{ initial = 5, infected = true }}
R = {{ initial = 0 }}
[flows]
infection = {{ from = "S", to = "I", rate = "beta * (1 + 0.2 * cos(2 * pi * t / 100)) * S * I / 5000" }}
recovery = {{ from = "I", to = "R", stay = "{law}" }}
waning = {{ from = "R", to = "S", rate = "R / 50" }}
"""
"""SIRS with seasons, so that the later days are no easier than the first."""

DAYS = 100
SOLVES = ((1e-4, 0), (1e-4, 2), (1e-8, 0))
"""Each solve's tolerance, and its number of derivatives."""
ROUNDS = 5


def in_turns(jobs: list[tuple[Path, int, float, int]]) -> list[float]:
    """The median time of each model, number of days, tolerance and number of derivatives."""

    def once(model: Path, days: int, tolerance: float, derivatives: int) -> float:
        times = [float(day) for day in range(days + 1)]
        return float(solve(model, "I", [1.0], times, "local", tolerance, derivatives)["seconds"])

    return [median(times) for times in zip(*([once(*job) for job in jobs] for _ in range(ROUNDS)), strict=True)]


def stays() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        models = [Path(folder, f"{k}.toml") for k in range(len(LAWS))]
        for model, law in zip(models, LAWS, strict=True):
            model.write_text(MODEL.format(law=law))
        by_solve = [in_turns([(model, DAYS, *how) for model in models]) for how in SOLVES]
        names = [law.replace("period", "5") for law in LAWS]
        yield f"{names[0]}, three solves", ", ".join(duration(times[0]) for times in by_solve), "", "", None
        for k in range(1, len(LAWS)):
            ratios = [times[k] / times[0] for times in by_solve]
            measured = ", ".join(duration(times[k]) for times in by_solve)
            yield names[k], measured, ", ".join(f"{ratio:.1f}×" for ratio in ratios), "5×", max(ratios) <= 5
        for name, model in list(zip(names, models, strict=True))[1:]:
            short, long = in_turns([(model, days, *SOLVES[0]) for days in (3 * DAYS, 30 * DAYS)])
            measured, ratio = f"{duration(short)}, {duration(long)}", long / short
            yield f"{name}: 300 and 3,000 days", measured, f"{ratio:.1f}×", "12×", ratio <= 12
    ends = ("--entered", "admitted", "--left", "discharged + died")
    seconds = fracfit("stay", "--data", ROOT / "examples/ward.csv", *ends, "--threads", 1).seconds
    yield "`fracfit stay` on 300 days, one core", duration(seconds), "", "2 s", seconds <= 2
