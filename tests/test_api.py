"""`replay`, the keywords of `Engine`, and errors that name an argument."""

import inspect
import pickle

import mne
import pytest

import bci_online
from bci_online import Engine, InputError
from bci_online.cli.parser import COMMANDS
from bci_online.common.errors import Option, as_argument, reworded
from tests.support.commands import of_type
from tests.support.files import write_edf
from tests.support.signals import EIGHT, assert_same, chances, simulated


@pytest.fixture
def path(tmp_path):
    return write_edf(tmp_path / "a.edf", simulated())


def test_replay_gives_the_commands_events(path, cli):
    events = bci_online.replay(str(path), channels=["C3", "Cz", "C4"], learn=True, mains=50)
    lines = cli.json("replay", path, "--channels", "C3,Cz,C4", "--learn", "--mains", 50)
    assert events[:-1] == lines[:-1] and events[-1]["type"] == "summary"
    assert bci_online.replay([path, path], duration=70)[-1]["trials"] == 9
    assert of_type(bci_online.replay(path, continuous=True), "output")


def test_replay_takes_an_mne_raw_as_it_stands(path):
    raw = mne.io.read_raw_edf(path, preload=True, verbose="error")
    from_file = chances(of_type(bci_online.replay(path), "trial"))
    assert_same(chances(of_type(bci_online.replay(raw), "trial")), from_file, 1e-6)
    in_memory = mne.io.RawArray(raw.get_data(), raw.info, verbose="error")
    in_memory.set_annotations(raw.annotations).crop(9, None).info["bads"] = ["Pz"]
    trials = of_type(bci_online.replay(in_memory), "trial")
    assert [(trial["time"], trial["cue"]) for trial in trials] == [
        (pytest.approx(marker.time - 9), marker.text) for marker in simulated().markers[1:]
    ]
    with pytest.raises(InputError, match="`channels` names Pz"):
        bci_online.replay(in_memory, channels="C3,C4,Pz")


def test_every_option_of_the_command_is_a_keyword():
    flags = {flag[2:].replace("-", "_") for flag in COMMANDS["replay"][1].split() if flag.startswith("--")}
    assert flags - set(inspect.signature(bci_online.replay).parameters) == {"report", "json"}
    reading = {"markers", "stream", "board", "chunk", "duration", "continuous", "report", "json"}
    assert flags - set(inspect.signature(Engine).parameters) == reading


def test_the_engine_takes_a_threshold_and_keeps_a_profile(home):
    signal = simulated(12)

    def run(**options):
        engine = Engine(EIGHT, 125, **options)
        for marker in signal.markers:
            engine.mark(marker.text, marker.time)
        return engine.push(signal.samples) + engine.finish()

    eager, strict = (run(self_paced=True, threshold=level, refractory=1)[-1]["commands"] for level in (0.35, 0.9))
    assert eager > strict
    assert "is saved" in run(learn=True, profile="P")[-2]["message"]
    assert of_type(run(profile="P"), "trial") != of_type(run(), "trial")


@pytest.mark.parametrize(
    ("options", "words", "blamed"),
    [({"decoder": "csp"}, "`calibration=N`", "calibration"), ({"mains": 55}, "`mains`: ", "mains"),
     ({"threshold": 0.6}, "Add `self_paced`", "self_paced"), ({"cue_length": -1}, "0.5 to 20", "cue_length"),
     ({"events": {"up": 1}}, "`events` names the class", "events"), ({"channels": ["C33"]}, '"C3"', "channels")],
)  # fmt: skip
def test_an_error_names_the_argument(options, words, blamed):
    with pytest.raises(InputError) as caught:
        Engine(EIGHT, 125, **options)
    assert words in str(caught.value) and blamed in caught.value.options
    assert f"--{blamed.replace('_', '-')}" not in str(caught.value)


def test_other_mistakes_are_named(path):
    with pytest.raises(TypeError, match='Did you mean "learn"'):
        Engine(EIGHT, 125, laern=True)
    with pytest.raises(InputError, match="Give a path, or an MNE Raw"):
        bci_online.replay(simulated().samples)
    with pytest.raises(InputError, match="`rate` does not apply"):
        bci_online.replay(path, rate=250)


def test_an_error_keeps_its_options_on_the_way_from_a_worker_process():
    error = pickle.loads(pickle.dumps(InputError('"--learn" is no file. Add ', Option("self_paced"), ".")))
    assert str(error) == '"--learn" is no file. Add --self-paced.'
    assert reworded(error.message, as_argument) == '"--learn" is no file. Add `self_paced`.'
