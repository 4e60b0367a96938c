"""The tables and columns of other libraries as those of pandas, with their names, types and missing values.

None of those libraries is imported: each is known by its methods.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ._native import InputError


def as_pandas(data: Any) -> pd.DataFrame | pd.Series:
    """A frame, a series, a dict of columns or an array, from pandas, NumPy, polars, pyarrow, Dask and the like."""
    if isinstance(data, pd.DataFrame | pd.Series):
        return data
    if isinstance(data, Mapping):
        try:
            return pd.DataFrame({name: as_column(values) for name, values in data.items()})
        except ValueError as error:
            raise InputError(f"the dict of data makes no table: {error}") from error
    if has(data, "__dask_graph__"):
        return as_pandas(data.compute())
    if has(data, "collect_schema") and has(data, "collect"):
        return as_pandas(data.collect())
    # The `to_pandas` of polars needs pyarrow, which its users may not have.
    if has(data, "get_columns"):
        return as_pandas({column.name: column for column in data.get_columns()})
    if has(data, "to_list") and has(data, "null_count"):
        return pd.Series(data.to_list(), name=data.name or None)
    if has(data, "to_pandas"):
        return as_pandas(data.to_pandas())
    if not isinstance(data, np.ndarray) and (has(data, "columns") or has(data, "__arrow_c_stream__")):
        raise InputError(f"fracfit cannot read a {type(data).__name__}; convert it to a pandas frame")
    return of_array(np.asanyarray(data))


def has(data: Any, name: str) -> bool:
    """Asks the type, since a frame may answer with a column of that name."""
    return hasattr(type(data), name)


def as_column(values: Any) -> Any:
    """One column of a dict. pandas itself reads lists, dicts, single values and its own types."""
    if np.ma.isMaskedArray(values):
        return pd.Series(values.data).mask(np.ma.getmaskarray(values)).array
    is_foreign = has(values, "__dask_graph__") or has(values, "null_count")
    return as_pandas(values) if is_foreign else values


def of_array(array: Any) -> pd.DataFrame | pd.Series:
    if array.dtype.names:
        return as_pandas({name: array[name] for name in array.dtype.names})
    if array.ndim == 1:
        return pd.Series(as_column(array))
    if array.shape[1:] != (2,):
        raise InputError(f"an array of data holds values, or rows of time and value, but its shape is {array.shape}")
    return as_pandas({name: array[:, place].ravel() for place, name in enumerate(["time", "value"])})
