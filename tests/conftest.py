"""Keeps the tests away from the user's own Prefect server, Prefect home and cache."""

import atexit
import os
import shutil
import signal
import tempfile

import pytest
from hypothesis import settings

for name in [name for name in os.environ if name.startswith(("PREFECT_", "SCHOOLRUN_"))]:
    del os.environ[name]
_scratch = tempfile.mkdtemp(prefix="schoolrun-tests-")
atexit.register(shutil.rmtree, _scratch, ignore_errors=True)
os.environ.update(
    PREFECT_HOME=f"{_scratch}/prefect",
    SCHOOLRUN_CACHE_DIR=f"{_scratch}/cache",
    DO_NOT_TRACK="1",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
)

# A shell starts background jobs deaf to Ctrl-C, and the tests that send one would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SCHOOLRUN_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def town(tmp_path):
    from tests.town import Town

    return Town(tmp_path)
