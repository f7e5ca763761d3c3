"""Settings for every test: LSL on loopback, no screen, no user files, seeded property tests."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ["LSLAPICFG"] = str(Path(__file__).with_name("lsl_api.cfg").resolve())
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=25,
    suppress_health_check=list(HealthCheck),
)  # fmt: skip
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """Keep settings, profiles and filter libraries out of the real user's folders."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("BCI_ONLINE_HOME", str(folder))
    return folder


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    folder = os.environ.get("BCI_ONLINE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs real recordings: set BCI_ONLINE_DATA to their folder")
    return Path(folder)
