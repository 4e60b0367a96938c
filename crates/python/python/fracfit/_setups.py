"""A model with values: its own, a study's, or a report's estimates."""

import io
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from . import _native
from ._requests import Source, as_text, dumps, study_request
from ._results import Record, Report, Tabled, loads, read_csv

Order = float | Mapping[str, float] | None
Setup = Source | Report
"""A model, a study or a report: a name, a path, a dict, or what `fit` returned."""


def setup_request(model: Setup) -> str:
    if isinstance(model, Report):
        return dumps({"main": {"report": model.to_json()}, "files": {}})
    if isinstance(model, Mapping) and "observe" in model:
        return study_request(model, {})[0]
    return dumps({"main": {"table" if isinstance(model, Mapping) else "name": model}, "files": {}})


def scenario(
    order: Order, values: Mapping[str, float] | None, operator: str | None, dimension: float | None
) -> dict[str, Any]:
    orders = {"orders": list(order.items())} if isinstance(order, Mapping) else {"order": order}
    return {**orders, "set": list((values or {}).items()), "operator": operator, "dimension": dimension}


def texts(value: str | Sequence[str]) -> list[str]:
    return [value] if isinstance(value, str) else list(value)


def simulate(
    model: Setup,
    days: float | None = None,
    *,
    until: object = None,
    fit: str | None = None,
    change: str | Sequence[str] = (),
    observe: str | Sequence[str] = (),
    order: Order = None,
    set: Mapping[str, float] | None = None,
    every: float | None = None,
    tolerance: float | None = None,
    operator: str | None = None,
    dimension: float | None = None,
    cpc_q: float | None = None,
    method: str | None = None,
    step: float | None = None,
    quick: bool = False,
    seed: int = 0,
    threads: int | None = None,
) -> Any:
    """Runs a model forward. `order` is a number, or one by compartment or group.

    A model or a study gives a frame: a column `t`, one for each compartment, and one for each expression that is
    observed. A report, or any `change`, gives a `Tabled`, whose `outcomes` have the peaks, totals and cases averted.
    """
    request: dict[str, Any] = {
        "scenario": scenario(order, set, operator, dimension),
        "every": every,
        "tolerance": tolerance,
        "q": cpc_q,
        "method": method,
        "step": step,
    }
    lists = {"observe": texts(observe), "changes": texts(change)}
    end = None if until is None else as_text(until)
    options = dumps({"quick": quick, "seed": seed, "threads": threads})
    parts = _native.simulate(setup_request(model), fit, days, end, dumps({**request, **lists}), options)
    result = loads(parts[0])
    for warning in result.warnings:
        warnings.warn(warning, stacklevel=2)
    if len(parts) > 1:
        return Tabled(*parts)
    times = {"t": result.trajectory.day} | ({"time": result.time} if "time" in result else {})
    return pd.DataFrame({**times, **result.trajectory.compartments, **result.get("observed", {})})


def analyze(
    model: Setup,
    *,
    fit: str | None = None,
    order: Order = None,
    set: Mapping[str, float] | None = None,
    operator: str | None = None,
    dimension: float | None = None,
) -> Record:
    """A model's `r0`, `r0_at_start`, `elasticities`, `equilibria`, `disease_free`, `endemic` and `notes`."""
    return loads(_native.analyze(setup_request(model), fit, dumps(scenario(order, set, operator, dimension))))


def describe(
    model: Setup,
    *,
    fit: str | None = None,
    order: Order = None,
    set: Mapping[str, float] | None = None,
    operator: str | None = None,
    dimension: float | None = None,
) -> Record:
    """A model's `equations`, `parameters`, `disease_free` state, `f`, `v` and `r0`, each as text and as LaTeX."""
    return loads(_native.describe(setup_request(model), fit, dumps(scenario(order, set, operator, dimension))))


class Indices(Tabled):
    """A sensitivity analysis. `frame` has a row for each factor, and `runs` one for each run of the model."""

    @property
    def runs(self) -> pd.DataFrame:
        """Each factor's value, and in the last column the outcome. Sobol's design is in SALib's order."""
        return read_csv(io.StringIO(self._parts[4]))


def sensitivity(
    model: Setup,
    of: str = "peak",
    *,
    vary: Mapping[str, Sequence[float] | str | None] | Sequence[str] = (),
    observe: str | None = None,
    method: str = "prcc",
    samples: int | None = None,
    days: float | None = None,
    fit: str | None = None,
    order: Order = None,
    set: Mapping[str, float] | None = None,
    operator: str | None = None,
    dimension: float | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Indices:
    """How the `peak`, the `total` or `r0` depends on parameters and orders.

    `vary` maps names to (low, high) or to a percentage such as "25%". A percentage alone varies all values.
    """
    asked = vary if isinstance(vary, Mapping) else dict.fromkeys(texts(vary))
    ranges = [(f"{name}={ends}", None) if isinstance(ends, str) else (name, ends) for name, ends in asked.items()]
    request: dict[str, Any] = {
        "of": of.lower(),
        "observe": observe,
        "vary": ranges,
        "method": method,
        "samples": samples,
    }
    request |= {"days": days, "scenario": scenario(order, set, operator, dimension)}
    options = dumps({"seed": seed, "threads": threads})
    result = Indices(*_native.sensitivity(setup_request(model), fit, dumps(request), options))
    for warning in result.warnings:
        warnings.warn(warning, stacklevel=2)
    return result
