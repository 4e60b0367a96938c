"""What a solve costs under each operator, beside Caputo's."""

from collections.abc import Iterator
from statistics import median

from scaling import DAYS, MODEL
from timing import Row, duration, solve

ORDER = 0.85
OPERATORS = (("caputo-fabrizio", 1.0), ("atangana-baleanu", 1.0), ("fractal-fractional", 0.8))
SMALL_DIMENSION = ("fractal-fractional", 0.5)
SOLVES = (("local", 1e-4, 0), ("local", 1e-4, 12), ("checked", 1e-6, 0), ("checked", 1e-8, 0))
ROUNDS = 11


def in_turns(*jobs: tuple[tuple[str, float, int], tuple[str, float]]) -> list[float]:
    """Each job's median time. They take turns, so that a busy moment of the machine slows them alike."""
    rounds = [
        [solve(MODEL, "I + P + H", [ORDER], DAYS, *how, *op)["seconds"] for how, op in jobs] for _ in range(ROUNDS)
    ]
    return [median(times) for times in zip(*rounds, strict=True)]


def label(operator: tuple[str, float]) -> str:
    name, dimension = operator
    return name if dimension == 1 else f"{name}, dimension {dimension}"


def operators() -> Iterator[Row]:
    others = (*OPERATORS, SMALL_DIMENSION)
    by_solve = [in_turns(*((how, operator) for operator in (("caputo", 1.0), *others))) for how in SOLVES]
    yield "caputo, four solves", ", ".join(duration(times[0]) for times in by_solve), "", "", None
    for k, operator in enumerate(others, start=1):
        ratios = [times[k] / times[0] for times in by_solve]
        measured = ", ".join(duration(times[k]) for times in by_solve)
        yield label(operator), measured, ", ".join(f"{ratio:.1f}×" for ratio in ratios), "2×", max(ratios) <= 2
    for operator in OPERATORS:
        seconds = in_turns(*((("step", 81 / steps, 0), operator) for steps in (1e3, 1e4, 1e5)))
        ratios = [seconds[k + 1] / seconds[k] for k in range(2)]
        work = f"{label(operator)}: 1,000, 10,000 and 100,000 steps"
        yield work, ", ".join(map(duration, seconds)), "{:.1f}× and {:.1f}×".format(*ratios), "13×", max(ratios) <= 13
