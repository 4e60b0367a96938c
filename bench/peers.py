"""Single solves, beside the baseline's kernel and pycaputo."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from baseline import pece, superspreader
from matplotlib.figure import Figure
from pycaputo.controller import make_fixed_controller, make_graded_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.events import StepCompleted
from pycaputo.fode import caputo
from pycaputo.stepping import evolve
from scipy.special import erfcx
from timing import ROOT, Row, duration, median_seconds, solve

Function = Callable[[float, np.ndarray], np.ndarray]
Curve = list[tuple[float, float]]
"""Pairs of error and seconds."""

PATIENCE = 1.5
"""A peer's steps are doubled until one solve takes this many seconds."""


@dataclass
class Problem:
    name: str
    observe: str
    orders: list[float]
    end: float
    initial: np.ndarray
    rates: Function
    jacobian: Function | None = None


def pycaputo(problem: Problem, method: str, steps: int) -> tuple[np.ndarray, np.ndarray, float]:
    """Times, states and seconds."""
    if "graded" in method:
        control = make_graded_controller(tfinal=problem.end, nsteps=steps, r=2.0)
    else:
        control = make_fixed_controller(problem.end / steps, tfinal=problem.end)
    ds = tuple(CaputoDerivative(order) for order in problem.orders)
    common = {"ds": ds, "control": control, "source": problem.rates, "y0": (problem.initial,)}
    if "PECE" in method:
        stepper = caputo.PECE(**common, corrector_iterations=1)
    else:
        stepper = caputo.Trapezoidal(**common, source_jac=problem.jacobian)
    began = time.perf_counter()
    first = problem.end / steps ** (2 if "graded" in method else 1)
    events = [event for event in evolve(stepper, dtinit=first) if isinstance(event, StepCompleted)]
    seconds = time.perf_counter() - began
    return np.array([event.t for event in events]), np.array([event.y for event in events]), seconds


def error(states: np.ndarray, exact: np.ndarray) -> float:
    """The largest, as a share of each state's peak."""
    return float(np.nan_to_num(np.max(np.abs(states - exact) / np.abs(exact).max(axis=0)), nan=np.inf))


def spain() -> Iterator[Row]:
    parameters, orders = np.array([2.55, 0.25, 0.5, 47e6 / 425]), np.full(5, 0.85)
    initial, days = np.array([parameters[3] - 11, 0, 10, 1, 0]), [float(day) for day in range(82)]

    def kernel(steps: int) -> np.ndarray:
        return np.asarray(pece(superspreader, parameters, orders, initial, 81, steps))

    # Their own kernel, extrapolated from very fine steps, is the reference for everybody.
    fine, finer = kernel(128), kernel(256)
    exact = finer + (finer - fine) / (2**1.85 - 1)
    steps = next(steps for steps in range(8, 200) if error(kernel(steps), exact) < 1e-4)
    theirs = median_seconds(lambda: kernel(steps), 15)

    def rates(t: float, y: np.ndarray) -> np.ndarray:
        out = np.empty(5)
        superspreader(t, y, parameters, orders, out)
        return out

    problem = Problem("spain", "I + P + H", [0.85] * 5, 81.0, initial, rates)
    slow = median_seconds(lambda: pycaputo(problem, "PECE", 81 * steps), 3)
    model = ROOT / "configs/models/superspreader.toml"
    tries = (solve(model, problem.observe, [0.85], days, "local", 10 ** (-k / 4)) for k in range(8, 30))
    once = next(solve for solve in tries if error(np.array(solve["states"]), exact) < 1e-4)
    checked = solve(model, problem.observe, [0.85], days, "checked", 1e-4)
    for name, ours in (("One solve of Spain to 1e-4", once), ("The same, checking its own error", checked)):
        reached, seconds = error(np.array(ours["states"]), exact), ours["seconds"]
        yield (
            name,
            f"{duration(seconds)} in {ours['steps']} steps, error {reached:.1e}; at {81 * steps} steps the baseline's "
            f"kernel takes {duration(theirs)} and pycaputo's PECE {duration(slow)}",
            f"{theirs / seconds:.0f}× and {slow / seconds:,.0f}× faster",
            "5× and 1,000×",
            theirs >= 5 * seconds and slow >= 1000 * seconds and reached < 1e-4,
        )


def chosen(a: float, t: float) -> float:
    return float(1 + t**a - t**3 / 4)


def forcing(a: float, t: float) -> float:
    return float(math.gamma(a + 1) - 1.5 / math.gamma(4 - a) * t ** (3 - a))


def mixed(t: float, y: np.ndarray) -> np.ndarray:
    g, h = chosen(0.5, t), chosen(0.9, t)
    return np.array([forcing(0.5, t) + g - y[0] + y[1] - h, forcing(0.9, t) + g * h - y[0] * y[1]])


def stiff(t: float, y: np.ndarray) -> np.ndarray:
    return forcing(0.7, t) + 1e4 * (chosen(0.7, t) - y)


EXACT: list[tuple[Problem, Callable[[float], list[float]]]] = [
    (
        Problem("relaxation", "y", [0.5], 10, np.ones(1), lambda _, y: -y, lambda *_: -np.ones(1)),
        lambda t: [erfcx(t**0.5)],
    ),
    (Problem("stiff", "y", [0.7], 2, np.ones(1), stiff, lambda *_: np.full(1, -1e4)), lambda t: [chosen(0.7, t)]),
    (
        Problem("mixed", "x", [0.5, 0.9], 2, np.ones(2), mixed, lambda _, y: np.array([[-1, 1], [-y[1], -y[0]]])),
        lambda t: [chosen(0.5, t), chosen(0.9, t)],
    ),
]


def peer_curve(problem: Problem, exact: Callable[[float], list[float]], method: str) -> Curve:
    """Errors count from the first time at which we are asked for output."""
    curve: Curve = []
    for steps in (2**k for k in range(3, 20)):
        try:
            with np.errstate(all="ignore"):
                times, states, seconds = pycaputo(problem, method, steps)
        except (ValueError, ArithmeticError):
            break
        truth = np.array([exact(t) for t in times])
        late = times >= problem.end / 20
        gap = np.abs(states.reshape(truth.shape) - truth)[late] / np.abs(truth).max(axis=0)
        if late.any() and times[-1] > 0.9 * problem.end and gap.max() < 0.1:
            curve.append((max(float(gap.max()), 1e-16), seconds))
        if seconds > PATIENCE:
            break
    return curve


def precision(plot: bool) -> Iterator[Row]:
    figure = Figure(figsize=(11, 3.8), layout="constrained")
    styles = {"fracfit": ("#0072B2", "o-"), "PECE": ("#E69F00", "s--"), "graded PECE": ("#D55E00", "^--")}
    styles |= {"trapezoid": ("#009E73", "v-."), "graded trapezoid": ("#CC79A7", "D:")}
    for axes, (problem, exact) in zip(figure.subplots(1, 3, sharey=True), EXACT, strict=True):
        times = [problem.end * k / 20 for k in range(21)]
        truth, model = np.array([exact(t) for t in times]), ROOT / f"bench/models/{problem.name}.toml"
        ours = [solve(model, problem.observe, problem.orders, times, "local", 10.0**-k) for k in range(2, 12)]
        curves = {"fracfit": [(error(np.array(solve["states"]), truth), solve["seconds"]) for solve in ours]}
        curves |= {method: peer_curve(problem, exact, method) for method in styles if method != "fracfit"}
        for name, curve in curves.items():
            label = name if name == "fracfit" else f"pycaputo, {name}"
            axes.loglog(
                *np.reshape(curve, (-1, 2)).T, styles[name][1], color=styles[name][0], label=label, markersize=4
            )
        axes.set(title=problem.name, xlabel="Error, as a share of the peak", xlim=(1e-1, 1e-12))
        theirs = [point for name, curve in curves.items() if name != "fracfit" for point in curve]
        mine, best = (
            [min((seconds for miss, seconds in curve if miss <= 10.0**-k), default=math.inf) for k in range(3, 10)]
            for curve in (curves["fracfit"], theirs)
        )
        lead = min(b / a for a, b in zip(mine, best, strict=True))
        measured = (
            f"{duration(mine[0])} to {duration(mine[-1])}; pycaputo gets to {min(theirs)[0]:.0e} in the time allowed"
        )
        yield f"Errors 1e-3 to 1e-9, {problem.name}", measured, f"at least {lead:.0f}× faster", "ahead", lead > 1
    figure.axes[0].set_ylabel("Seconds")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
    if plot:
        figure.savefig(ROOT / "docs/work-precision.svg", metadata={"Date": None})
