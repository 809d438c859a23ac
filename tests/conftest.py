import gc
import os
from functools import lru_cache
from types import SimpleNamespace

import numpy as np
import pytest
from astropy.utils import data, iers
from hypothesis import HealthCheck, settings

from barycheck._cli import main
from barycheck.comparisons.model import model
from barycheck.reference_impl.timescales import JD

pytest_plugins = ["pytester"]

_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("ci", max_examples=40, derandomize=True, **_COMMON)
settings.register_profile("explore", max_examples=1000, derandomize=False, print_blob=True, **_COMMON)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "ci"))

data.conf.allow_internet = False
iers.conf.auto_download = False
iers.conf.auto_max_age = None
os.environ["BARYCHECK_DEBUG"] = "1"  # an internal error must not pass for a clear one
os.environ.pop("GITHUB_STEP_SUMMARY", None)
os.environ.pop("BARYCHECK_PYTHON", None)
gc.set_threshold(100_000)  # with every peer imported, each collection has a million objects to visit


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        return SimpleNamespace(status=status, out=captured.out, err=captured.err)

    return run


def _remembered(step):
    """The same pure function of a date, which keeps its results for tables of up to 1,000 rows."""

    @lru_cache(maxsize=500)
    def of_bytes(dates, *more):
        return step(JD(*np.frombuffer(dates).reshape(2, -1)), *more)

    def remembering(when, *more):
        is_small = np.shape(when.day) == np.shape(when.frac) and np.ndim(when.day) == 1 and len(when.day) <= 1000
        return of_bytes(np.array(when, float).tobytes(), *more) if is_small else step(when, *more)

    return remembering


_COSTLY_STEPS = {name: _remembered(getattr(model, name)) for name in ("solar_system", "equator")}


@pytest.fixture(autouse=True)
def _share_the_costly_steps(request, monkeypatch):
    """Hundreds of diagnoses try the same wrong clocks on the same instants. Other tests may alter the reference."""
    if request.path.parent.name in ("diagnosis", "audit"):
        for name, step in _COSTLY_STEPS.items():
            monkeypatch.setattr(model, name, step)
