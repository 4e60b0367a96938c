"""The frames and series of pandas as the CSV that the native half reads."""

import operator
import warnings
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from ._native import InputError

TIMES = ("date", "datetime", "datetime64", "period")
"""What pandas infers of values that are times."""


def as_frame(data: pd.DataFrame | pd.Series) -> pd.DataFrame:
    return data.to_frame("value" if data.name is None else data.name) if isinstance(data, pd.Series) else data


def is_copy(level: pd.Index, column: pd.Series) -> bool:
    """Whether a level of the index repeats a column. pandas' missing value cannot be compared, so it is left out."""
    known = ~level.isna()
    return bool(np.array_equal(known, column.notna())) and all(map(operator.eq, level[known], column[known]))


def index_columns(frame: pd.DataFrame) -> dict[str, pd.Index]:
    """The levels of the index that say something which the columns do not, by name."""
    columns: dict[str, pd.Index] = {}
    taken = {str(name) for name in frame.columns}
    for position, name in enumerate(frame.index.names):
        level = frame.index.get_level_values(position)
        kind = pd.api.types.infer_dtype(level)
        if any(is_copy(level, column) for _, column in frame.items()):
            continue
        if name is None and kind == "integer" and frame.index.nlevels == 1:
            # These are row labels. A filter leaves gaps in them that are not gaps in time.
            if frame.shape[1] == 1 and (np.diff(level) != 1).any():
                message = "the index holds row labels with gaps, so the values are timed by row; if the labels are"
                warnings.warn(f"{message} days, name the index, as rename_axis('day') does", stacklevel=6)
            continue
        if name is None:
            name = "date" if kind in TIMES else "time" if kind == "floating" else f"level_{position}"
        name = str(name)
        columns[f"{name} (index)" if name in taken or name in columns else name] = level
    return columns


def last_days(values: Any) -> Any:
    """Periods as their last days, as weeks and months are dated in files. Other values stay as they are."""
    if pd.api.types.infer_dtype(values) != "period":
        return values
    return pd.PeriodIndex(values).to_timestamp(how="end").normalize()


def heading(label: Any) -> str:
    if isinstance(label, tuple):
        return " ".join(map(str, label))
    return str(label.end_time.date() if isinstance(label, pd.Period) else label)


def value_column(data: Any) -> str | None:
    """A series of numbers is itself the values, even where its index holds numbers too, such as region codes."""
    if isinstance(data, pd.Series) and pd.api.types.is_numeric_dtype(data):
        return heading(as_frame(data).columns[0])
    return None


def number(value: Any) -> str:
    """A fourth decimal keeps 1.234 from being taken for a thousand and more."""
    text = f"{value:.0f}" if float(value).is_integer() else repr(float(value))
    return text + "0" if len(text.partition(".")[2]) == 3 and "e" not in text else text


def cells(values: Any) -> pd.Series:
    """A column in which every fraction is written as a `number`, whatever its type."""
    column = pd.Series(last_days(values)).reset_index(drop=True)
    if column.dtype.kind in "iubmM":
        return column
    return column.astype(object).map(
        lambda value: number(value) if isinstance(value, float | np.floating | Decimal) else value, na_action="ignore"
    )


def table(data: pd.DataFrame | pd.Series) -> str:
    """The data as CSV. Values without any time are timed by row."""
    frame = as_frame(data)
    named = [*index_columns(frame).items(), *frame.items()]
    if not named:
        raise InputError("the data has no columns")
    frame = pd.concat([cells(values) for _, values in named], axis=1)
    frame.columns = pd.Index([heading(name) for name, _ in named])
    # A lone column has no other cell to keep a row.
    return str(frame.to_csv(index=False, na_rep="NA" if frame.shape[1] == 1 else ""))
