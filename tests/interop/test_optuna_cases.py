"""The cases that Optuna publishes for every sampler."""

import pytest

theirs = pytest.importorskip("optuna.testing.pytest_samplers", reason="this Optuna has no cases")

from isofront.interop import OptunaSampler  # noqa: E402


@pytest.mark.filterwarnings("ignore:.*is left to RandomSampler")
class TestOptunasOwnCases(
    theirs.BasicSamplerTestCase,
    theirs.RelativeSamplerTestCase,
    theirs.MultiObjectiveSamplerTestCase,
):
    @pytest.fixture
    def sampler(self):
        return lambda: OptunaSampler(seed=1)
