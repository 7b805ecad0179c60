import os
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from commands import cli  # noqa: F401
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

# The test workers, which inherit this, fill the cores. More threads in each would only contend.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")


@pytest.fixture(scope="session")
def official_data():
    """The folder of official values and reference sets, which is not part of the repository."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the official data is not in ../shared/data")
    return folder


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_is_heard():
    """A shell starts a background job with Ctrl-C ignored, and the tests would inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if hasattr(signal, "SIGHUP"):  # Likewise under nohup.
        signal.signal(signal.SIGHUP, signal.SIG_DFL)


def pytest_addoption(parser):
    parser.addoption("--shift-seeds", type=int, default=0, help="Give each seed other numbers.")


@pytest.fixture(autouse=True)
def shifted_seeds(request, monkeypatch):
    """With --shift-seeds, the searches and the tests draw other numbers, which shows up luck.

    Tests that compare with recorded runs or with another process are marked `pinned_seeds`.
    """
    shift, default_rng = request.config.getoption("shift_seeds"), np.random.default_rng
    if not shift or request.node.get_closest_marker("pinned_seeds"):
        return

    def shifted(seed=None):
        caller = Path(sys._getframe(1).f_code.co_filename)
        if seed is None or not (
            caller.name == "search.py" or Path(__file__).parent in caller.parents
        ):
            return default_rng(seed)
        return default_rng([shift, default_rng(seed).integers(2**63)])

    monkeypatch.setattr(np.random, "default_rng", shifted)
