import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_online.common.errors import InputError
from bci_online.common.folders import shipped
from bci_online.paradigm.cue_order import cue_order
from bci_online.paradigm.toml_file import from_table, load_paradigm, shipped_paradigms
from bci_online.settings.values import events as parse_events

TEXT = (shipped("paradigms") / "left-right.toml").read_text()


@pytest.mark.parametrize("name", shipped_paradigms())
def test_a_paradigm_survives_being_embedded(name):
    assert from_table(load_paradigm(name).to_table(), "") == load_paradigm(name)


@pytest.mark.parametrize(
    "saved",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.replace("\n", "\r\n\r\n").encode(),
        TEXT.replace("timing", "Timing")
        .replace("\ncue", "\nCUE")
        .replace("classes.left", "Classes.Left")
        .replace("classes.", "CLASSES.")
        .encode(),
        ("My paradigm\n\n" + TEXT).encode(),
        TEXT.replace("cue = 4.0", "cue = 4,0").replace("[0.4, 3.0]", "[0,4; 3,0]").encode(),
    ],
    ids=["mark", "UTF-16", "CRLF", "case", "title", "decimal commas"],
)
def test_a_paradigm_as_people_save_it(saved, tmp_path):
    (tmp_path / "Mine.TOML").write_bytes(saved)
    assert load_paradigm(tmp_path / "Mine.TOML") == load_paradigm()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [("fixation", "fixaton", 'Did you mean "fixation"'), ("version = 2", "version = 9", "newer"),
     ("cue = 4.0", 'cue = "long"', "must be a number"), ("trials = 40", "trials = 0", "above 0"),
     ('"770"', '"769"', "cues both classes"), ("[0.5, 1.2]", "[2.5, 1.0]", "a start and an end"),
     ("[0.5, 1.2]", "[1,0,2,5]", "a start and an end"), ("[timing]", "[timing", "not valid TOML")],
)  # fmt: skip
def test_a_mistake_in_a_paradigm_is_named(old, new, words, tmp_path):
    (tmp_path / "a.toml").write_text(TEXT.replace(old, new))
    with pytest.raises(InputError, match=words):
        load_paradigm(tmp_path / "a.toml")


@pytest.mark.parametrize("text", ["2", "2.0", "2.000000", " 2 ", "2,0", "S  2", "Stimulus/S  2"])
def test_a_number_is_the_same_marker_however_it_is_written(text):
    assert load_paradigm().with_events(parse_events("Left = 1; RIGHT = 2.0")).label_of(text) == 1


def test_events_can_swap_the_classes():
    swapped = load_paradigm().with_events(parse_events("left=right,right=left"))
    assert (swapped.label_of("left"), swapped.label_of("769")) == (1, None)


@given(st.integers(0, 10_000))
def test_cues_are_balanced_and_targets_never_adjacent(seed):
    random = np.random.default_rng(seed)
    assert sum(cue_order(load_paradigm(), 40, random)) == 20
    oddball = "".join(map(str, cue_order(load_paradigm("oddball"), 210, random)))
    assert (len(oddball), oddball.count("1")) == (210, 30) and "11" not in oddball


def test_the_last_cue_says_nothing_about_the_next():
    random, paradigm = np.random.default_rng(0), load_paradigm()
    assert np.mean([np.abs(np.diff(cue_order(paradigm, 40, random))) for _ in range(300)]) == pytest.approx(
        0.51, abs=0.02
    )
