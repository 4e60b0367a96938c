"""Frames, series and arrays as the CSV that the native half reads."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ._native import InputError

TIMES = ("date", "datetime", "datetime64", "period")
"""What pandas infers of values that are times."""


def as_frame(data: Any) -> pd.DataFrame:
    if isinstance(data, pd.Series):
        return data.to_frame("value" if data.name is None else data.name)
    if isinstance(data, pd.DataFrame | Mapping):
        return pd.DataFrame(data)
    array = np.asarray(data)
    if array.ndim != 1 and array.shape[1:] != (2,):
        raise InputError(f"an array of data holds values, or rows of time and value, but its shape is {array.shape}")
    return pd.DataFrame(array, columns=["value"] if array.ndim == 1 else ["time", "value"])


def index_columns(frame: pd.DataFrame) -> dict[str, pd.Index]:
    """The levels of the index that say something which the columns do not, by name."""
    columns: dict[str, pd.Index] = {}
    taken = {str(name) for name in frame.columns}
    for position, name in enumerate(frame.index.names):
        level = frame.index.get_level_values(position)
        kind = pd.api.types.infer_dtype(level)
        if any(np.array_equal(level.to_numpy(), column.to_numpy()) for _, column in frame.items()):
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


def table(data: Any) -> str:
    """A frame, a series, a dict of columns or an array as CSV. Values without any time are timed by row."""
    frame = as_frame(data)
    named = [*index_columns(frame).items(), *frame.items()]
    frame = pd.concat([pd.Series(last_days(values)).reset_index(drop=True) for _, values in named], axis=1)
    frame.columns = pd.Index([heading(name) for name, _ in named])
    # In exponent form, 1.234 cannot be taken for a thousand and more. A lone column has no other cell to keep a row.
    return str(
        frame.to_csv(
            index=False,
            na_rep="NA" if frame.shape[1] == 1 else "",
            float_format=lambda x: f"{x:.0f}" if x.is_integer() else f"{x:.17e}",
        )
    )
