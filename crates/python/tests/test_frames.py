"""Other libraries' tables give the fit that the same file does."""

import datetime

import dask.dataframe as dd
import fracfit
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

CASES = [3, 9, 30, 85, None, 160, 140, 70, 24, 13, 7, 4]
DATES = [datetime.date(2020, 3, 1 + day) for day in range(len(CASES))]
COLUMNS = {"cases": CASES, "date": DATES, "deaths": list(range(12))}
KNOWN = [cases for cases in CASES if cases is not None]


def observed(data, **options):
    report = fracfit.fit(data=data, model="sir", kind="current", only="integer", quick=True, **options)
    return report.observations[0]


@pytest.mark.parametrize(
    "data",
    [
        pl.DataFrame(COLUMNS),
        pl.LazyFrame(COLUMNS),
        pa.table(COLUMNS),
        pa.record_batch(COLUMNS),
        dd.from_pandas(pd.DataFrame(COLUMNS).astype({"date": "datetime64[ns]"}), npartitions=3),
        pa.table(COLUMNS).to_pandas(types_mapper=pd.ArrowDtype),
        {"date": pl.Series(DATES), "cases": pa.array(CASES)},
    ],
    ids=lambda data: type(data).__module__,
)
def test_a_table_keeps_its_names_dates_and_missing_values(data):
    series = observed(data, column="cases")
    assert (series.name, series.data, series.time[0], series.time[-1]) == ("cases", KNOWN, "2020-03-01", "2020-03-12")


@pytest.mark.parametrize("table", [pl.DataFrame, pa.table])
def test_two_columns_of_counts_are_not_taken_for_times_and_values(table):
    with pytest.raises(fracfit.InputError, match="none of the columns is clearly the time"):
        observed(table({"cases": KNOWN, "deaths": KNOWN[::-1]}))


MASKED = np.ma.masked_equal([999 if cases is None else cases for cases in CASES], 999)


@pytest.mark.parametrize(
    "values",
    [
        MASKED,
        {"cases": MASKED},
        np.ma.column_stack([np.arange(12), MASKED]),
        pl.Series("cases", CASES),
        pa.chunked_array([CASES]),
        dd.from_pandas(pd.Series(CASES, name="cases"), npartitions=2),
    ],
    ids=lambda values: type(values).__name__,
)
def test_a_masked_or_null_value_is_missing(values):
    series = observed(values)
    assert (series.data, series.time[4]) == (KNOWN, 5)


def test_files_from_polars_and_pandas_are_read(tmp_path):
    pl.DataFrame(COLUMNS).write_parquet(tmp_path / "polars.parquet")
    pd.DataFrame(COLUMNS).set_index("date").to_parquet(tmp_path / "pandas.parquet")
    assert [observed(path, column="cases").data for path in tmp_path.iterdir()] == [KNOWN, KNOWN]
