"""What the release stored or shipped decides as it did."""

import json

import pytest

from bci_online import Engine
from tests.release.common import LABELS, MODEL, RATE, RECORDING, assert_holds, stored_signal
from tests.release.replays import EXPECTED, REAL, STORED, results

RELEASED = json.loads(EXPECTED.read_text())
TOLERANCE = 1e-5

pytestmark = pytest.mark.usefixtures("stored_home")


@pytest.mark.parametrize("name", STORED)
def test_a_stored_recording_replays_as_released(name, cli):
    assert_holds(results(cli.json("replay", *STORED[name])), RELEASED[name], TOLERANCE)


@pytest.mark.parametrize("name", REAL)
def test_a_real_run_replays_as_released(name, cli, data):
    run, *flags = REAL[name]
    assert_holds(results(cli.json("replay", data / run, *flags)), RELEASED[name], TOLERANCE)


@pytest.mark.parametrize(
    ("name", "options", "kind"),
    [
        ("adaptive", {}, "trial"),
        ("adaptive", {}, "output"),
        ("adaptive, learning", {"learn": True}, "trial"),
        ("adaptive, self-paced", {"self_paced": True}, "command"),
    ],
)
def test_the_engine_decides_as_released(name, options, kind):
    samples, cues = stored_signal()
    engine = Engine(LABELS, RATE, model=MODEL, **options)
    for text, time in cues:
        engine.mark(text, time)
    events = engine.push(samples) + engine.finish()
    assert RELEASED[name][kind]
    assert_holds(results(events)[kind], RELEASED[name][kind], TOLERANCE)


def test_the_service_decides_as_released(cli):
    lines = cli.json("serve", "--source", f"file:{RECORDING}", "--speed", 200, "--model", MODEL, "--profile", "P01")
    assert_holds(results(lines)["trial"], RELEASED["profile"]["trial"], TOLERANCE)


def test_a_stored_profile_still_counts_with_the_shipped_model(cli):
    without = cli.trials(RECORDING, "--decoder", "adaptive")
    with_profile = cli.trials(RECORDING, "--decoder", "adaptive", "--profile", "P01")
    assert all(trial["decision"] for trial in with_profile)
    assert with_profile[0]["probabilities"] != without[0]["probabilities"]
