"""One study. Each call releases the GIL and stops on Ctrl-C."""

from typing_extensions import Unpack

from . import _native
from ._requests import Options, Source, dumps, study_request
from ._results import Report, Tabled


def fit(study: Source | None = None, **options: Unpack[Options]) -> Report:
    """Compares integer and fractional fits, as `fracfit fit` does, without writing any file.

    `study` is a built-in's name, a path or a dict. Without one, give `data` (a path, frame, series, dict of columns or
    array) and `model`. The other options are the command line's.
    """
    return Report(*_native.fit(*study_request(study, options)))


def backtest(
    study: Source | None = None,
    days: float = 7,
    origins: int | None = None,
    *,
    per: str | None = None,
    ceiling: float | None = None,
    **options: Unpack[Options],
) -> Tabled:
    """Scores each fit's and rival's forecasts from rolling origins. Takes the options of `fit`."""
    outlook = dumps({"days": days, "per": per, "ceiling": ceiling})
    return Tabled(*_native.backtest(*study_request(study, options), outlook, origins))


def stay(
    study: Source | None = None,
    *,
    entered: str | None = None,
    left: str | None = None,
    present: str | None = None,
    **options: Unpack[Options],
) -> Tabled:
    """Measures how long people stay, as `fracfit stay` does.

    Give `data` and two of `entered`, `left` and `present`, each a column or an expression over columns. Or give a
    `study` with a `[stay]`. It also takes the options of `fit` for reading, and `kind`, `seed` and `threads`.
    """
    ends = {"entered": entered, "left": left, "present": present}
    return Tabled(*_native.stay(*study_request(study, options, stay=ends)))
