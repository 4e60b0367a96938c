"""One study, or one model. Each call releases the GIL and stops on Ctrl-C."""

import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd
from typing_extensions import Unpack

from . import _native
from ._requests import Options, Source, dumps, model_request, study_request
from ._results import Record, Report, Tabled, loads

Order = float | Mapping[str, float] | None


def fit(study: Source | None = None, **options: Unpack[Options]) -> Report:
    """Compares integer and fractional fits, as `fracfit fit` does, without writing any file.

    `study` is a built-in's name, a path or a dict. Without one, give `data` (a path, frame, series, dict of columns or
    array) and `model`. The other options are the command line's.
    """
    return Report(_native.fit(*study_request(study, options)))


def backtest(
    study: Source | None = None,
    days: float = 7,
    origins: int | None = None,
    *,
    per: str | None = None,
    **options: Unpack[Options],
) -> Tabled:
    """Scores each fit's and rival's forecasts from rolling origins. Takes the options of `fit`."""
    return Tabled(*_native.backtest(*study_request(study, options), dumps({"days": days, "per": per}), origins))


def scenario(order: Order, values: Mapping[str, float] | None) -> dict[str, Any]:
    orders = {"orders": list(order.items())} if isinstance(order, Mapping) else {"order": order}
    return {**orders, "set": list((values or {}).items())}


def simulate(
    model: Source,
    days: float,
    *,
    order: Order = None,
    set: Mapping[str, float] | None = None,
    every: float | None = None,
    tolerance: float | None = None,
    operator: str | None = None,
    cpc_q: float | None = None,
    method: str | None = None,
    step: float | None = None,
) -> pd.DataFrame:
    """Runs a model forward: a column `t`, then one for each compartment. `order` is a number, or one by compartment."""
    request = {"scenario": scenario(order, set), "days": days, "every": every, "tolerance": tolerance}
    request |= {"operator": operator, "q": cpc_q, "method": method, "step": step}
    result = loads(_native.simulate(model_request(model), dumps(request)))
    for warning in result.warnings:
        warnings.warn(warning, stacklevel=2)
    return pd.DataFrame({"t": result.trajectory.day, **result.trajectory.compartments})


def analyze(model: Source, *, order: Order = None, set: Mapping[str, float] | None = None) -> Record:
    """A model's `r0`, `elasticities`, `disease_free` and `endemic` equilibria, and `notes`."""
    return loads(_native.analyze(model_request(model), dumps(scenario(order, set))))
