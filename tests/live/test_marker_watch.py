from bci_online.common.stream import Marker
from bci_online.engine.engine import Engine
from bci_online.live.marker_watch import MarkerWatch
from tests.support.signals import plan_for, simulated


def said_after(*texts):
    engine, said = Engine(simulated().info, plan_for()), []
    watch = MarkerWatch(engine, [])
    for time, text in enumerate(texts):
        markers = [Marker(time + 100 * (text == "early"), text)]
        engine.push(None, markers)
        said += [(text, notice.message) for notice in watch.notices(markers, time)]
    return said


def test_a_falling_edge_and_a_fixation_code_are_no_cause_for_a_warning():
    assert said_after("start", "0", "10", "0", "left", "0", "10", "0") == []


def test_codes_that_come_round_without_a_cue_are_said_once_and_taken_back():
    (when, warning), (_, note) = said_after("1", "0", "2", "0", "1", "2", "left")
    assert when == "1" and '"1" ×2, "2" ×1.' in warning and note == "Cues are arriving now."


def test_one_warning_does_not_silence_another():
    said = [message for _, message in said_after("1", "1", "1", "2", "early", "left.")]
    assert len(said) == 3 and "ahead of the signal" in said[1] and "If it means left" in said[2]
