"""Fit fractional-order epidemic models to case data, and learn whether the orders earn their place."""

from ._batch import BatchResult, batch
from ._calls import backtest, fit, stay
from ._forecasts import Forecasts, forecast
from ._native import VERSION, FitError, InputError
from ._posterior import Posterior, sample
from ._results import Record, Report, Tabled
from ._setups import Indices, analyze, describe, sensitivity, simulate

__version__ = VERSION
__all__ = [
    "BatchResult",
    "FitError",
    "Forecasts",
    "Indices",
    "InputError",
    "Posterior",
    "Record",
    "Report",
    "Tabled",
    "analyze",
    "backtest",
    "batch",
    "describe",
    "fit",
    "forecast",
    "sample",
    "sensitivity",
    "simulate",
    "stay",
]
