"""Run under ArviZ 0.x and under ArviZ 1."""

import arviz
import fracfit
import pytest
from command_line import ROOT

SCHOOL = ROOT / "examples/school.toml"

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize(
    ("study", "options"),
    [
        (SCHOOL, {}),
        (SCHOOL, {"chains": 3, "draws": 101}),
        # So short a warm-up leaves the chains apart, and their draws correlated.
        ("spain", {"draws": 60, "warmup": 10, "chains": 2}),
        ("spain", {"draws": 11, "warmup": 10, "chains": 5}),
    ],
)
def test_rhat_and_effective_sizes_are_arvizs(study, options):
    posterior = fracfit.sample(study, only="common-order", **options)
    data = posterior.to_arviz()
    tail = arviz.ess(data, method="tail", prob=(0.05, 0.95))
    theirs = {"rhat": arviz.rhat(data), "ess": arviz.ess(data), "ess_tail": tail}
    for name, own in posterior.summary.items():
        for key, values in theirs.items():
            assert own[key] == pytest.approx(float(values[name]), rel=1e-8), (name, key)
        assert own.q975 == pytest.approx(float(data.posterior[name].quantile(0.975)))
    assert int(data.sample_stats.diverging.sum()) == posterior.divergences
    series = posterior.observations[0]
    assert list(data.observed_data[series.name].values) == series.data
