"""A user's script, written against the release 1c7ee3c. It is never edited."""

import math

import fracfit
import pandas as pd

COUNTS = [2, 4, 5, 11, 16, 30, 41, 66, 80, 93, 88, 79, 55, 42, 27, 19, 10, 8, 3, 2]

report = fracfit.fit("spain", only=["integer", "common-order"], seed=0)
assert report.verdict.preferred == "undecided"
assert 0.03 < report["common-order"].gain < 0.05
assert report.table.rmse["integer"] > report.table.rmse["common-order"]
assert all(isinstance(warning, str) for warning in report.warnings)
assert "Verdict" in repr(report) and report.to_json().startswith("{")

frame = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=len(COUNTS)), "cases": COUNTS})
options = {"data": frame, "model": "sir", "loss": "poisson", "only": "integer", "quick": True}
assert fracfit.fit(**options)["integer"].r0 > 1
assert len(fracfit.forecast(days=3, **options).points) == 3
assert len(fracfit.backtest(days=2, origins=2, **options).origins) == 2

decay = {"parameters": {"k": 0.5}, "compartments": {"y": {"initial": 1, "rate": "-k * y"}}}
assert math.isclose(fracfit.simulate(decay, 2, set={"k": 1}).y.iloc[-1], math.exp(-2), rel_tol=1e-4)
assert math.isclose(fracfit.analyze("superspreader").r0, 4.375, rel_tol=0.01)
assert fracfit.sensitivity("sir", "r0", samples=50).factors["beta"].prcc.value > 0.5

try:
    fracfit.fit("no such study")
except fracfit.InputError as error:
    assert "no such study" in str(error)
else:
    raise AssertionError("an unknown study was not refused")
