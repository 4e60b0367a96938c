"""Fit fractional-order epidemic models to case data, and learn whether the orders earn their place."""

from ._batch import BatchResult, batch
from ._calls import analyze, backtest, fit, simulate
from ._forecasts import Forecasts, forecast
from ._native import VERSION, FitError, InputError
from ._results import Record, Report, Tabled

__version__ = VERSION
__all__ = [
    "BatchResult",
    "FitError",
    "Forecasts",
    "InputError",
    "Record",
    "Report",
    "Tabled",
    "analyze",
    "backtest",
    "batch",
    "fit",
    "forecast",
    "simulate",
]
