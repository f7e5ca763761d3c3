"""Settings for every test: LSL on loopback, no screen, no user files, seeded property tests."""

import atexit
import os
import shutil
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Each test process has its own LSL session and ports, so that parallel tests neither find nor crowd out each other.
_config = Path(tempfile.mkdtemp(prefix="bci-online-tests-"), "lsl_api.cfg")
_loopback = Path(__file__).with_name("lsl_api.cfg").read_text()
_loopback = _loopback.replace("[ports]", f"[ports]\nBasePort = {17000 + 64 * (os.getpid() % 200)}\nPortRange = 64")
_config.write_text(_loopback.replace("[lab]", f"[lab]\nSessionID = {_config.parent.name}"))
atexit.register(shutil.rmtree, _config.parent)
os.environ |= {"LSLAPICFG": str(_config), "QT_QPA_PLATFORM": "offscreen", "OPENBLAS_NUM_THREADS": "1"}
os.environ.pop("BCI_ONLINE_DEBUG", None)
pytest.register_assert_rewrite("tests.support")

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


@pytest.fixture
def cli(capsys):
    """Runs a command in this process."""
    from tests.support.commands import Command

    return Command(capsys)


@pytest.fixture
def spawn():
    """Starts a command as a process of its own, and ends it after the test."""
    from tests.support.commands import Process

    with ExitStack() as stack:
        yield lambda *arguments, **options: stack.enter_context(Process(*arguments, **options))


@pytest.fixture
def amplifier():
    """Makes real LSL outlets that stream a signal, and removes them after the test."""
    from tests.support.amplifier import Amplifier

    with ExitStack() as stack:
        yield lambda *arguments, **options: stack.enter_context(Amplifier(*arguments, **options))


@pytest.fixture
def desktop():
    """The environment for a process on an X server of this test's own."""
    if not shutil.which("Xvfb"):
        pytest.skip("needs Xvfb")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "1920x1080x24", "-dpi", "144"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        yield os.environ | {"DISPLAY": f":{server.stdout.readline().strip()}", "QT_QPA_PLATFORM": "xcb"}
        server.terminate()


QUICK = {"opening_rest = 10.0": "opening_rest = 1.0", "[0.4, 3.0]": "[0.2, 1.2]", "[-2.0, 0.0]": "[-0.5, 0.0]",
         "relax = 2.7": "relax = 0.1", "fixation = 1.5": "fixation = 0.5", "cue = 4.0": "cue = 1.3",
         "result = 1.0": "result = 0.3", "[0.5, 1.2]": "[0.1, 0.2]"}  # fmt: skip


@pytest.fixture
def shortened(tmp_path):
    """Makes a shipped paradigm with short trials. `keep` names settings to leave as they are."""

    def make(name, keep=()):
        text = (Path(__file__).parents[1] / "paradigms" / f"{name}.toml").read_text()
        for old, new in QUICK.items():
            assert old in text
            text = text if old in keep else text.replace(old, new)
        (tmp_path / "quick.toml").write_text(text)
        return str(tmp_path / "quick.toml")

    return make


@pytest.fixture
def quick(shortened):
    return shortened("left-right")
