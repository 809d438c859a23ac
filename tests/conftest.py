import gc
import os
from types import SimpleNamespace

import pytest
from astropy.utils import data, iers
from hypothesis import HealthCheck, settings

from barycheck._cli import main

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
