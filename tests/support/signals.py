"""Simulated signal with cues, and the engine run over it."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from bci_online.common.stream import Block, Marker, StreamInfo
from bci_online.engine.engine import Engine
from bci_online.engine.events import ContinuousOutput, Trial
from bci_online.engine.plan import make_plan
from bci_online.paradigm.cue_order import cue_order
from bci_online.paradigm.toml_file import load_paradigm
from bci_online.recordings import read_recording
from bci_online.settings.definition import Settings
from bci_online.sources.simulation import Participant

EIGHT = ("FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz")
TASKS = ("left-right", "fists-feet", "right-rest", "left-rest", "left-right-rest", "left-right-feet")
plan_for = cache(lambda **choices: make_plan(Settings(**choices)))


@dataclass(frozen=True)
class Signal:
    info: StreamInfo
    samples: np.ndarray
    timestamps: np.ndarray
    markers: list

    @property
    def block(self):
        return Block(self.samples, self.timestamps)

    def but(self, **changes):
        return replace(self, **changes)

    def rows(self, keep):
        return self.but(samples=self.samples[keep], timestamps=self.timestamps[keep])

    def columns(self, order):
        info = replace(self.info, channels=tuple(self.info.channels[index] for index in order))
        return self.but(info=info, samples=self.samples[:, order])

    def during(self, start, end):
        return (start <= self.timestamps) & (self.timestamps < end)


@cache
def simulated(trials=6, paradigm="left-right", rate=125.0, electrodes=EIGHT, seed=0, spacing=None, obeys=True):
    """The first cue is at 4 s. Unless it `obeys`, the participant ignores them. Copy `samples` before changing them."""
    task, participant = load_paradigm(paradigm), Participant(rate, electrodes, seed)
    spacing = spacing or (0.4 if task.kind.detection else 7.2)
    labels = cue_order(task, trials, np.random.default_rng(seed))
    markers = [Marker(round((4 + spacing * n) * rate) / rate, task.classes[label]) for n, label in enumerate(labels)]
    pieces = []
    for second in range(int(markers[-1].time + max(6, spacing - 2))):
        for marker in markers:
            if int(marker.time) == second and obeys:
                participant.cue(marker.time, marker.text)
        pieces.append(participant.samples(round(rate)))
    samples = np.concatenate(pieces).astype(float)
    samples.flags.writeable = False
    return Signal(participant.info, samples, np.arange(len(samples)) / rate, markers)


def with_go_trials(signal, cued):
    """After so many cues, the participant goes on as before and the markers no longer say what is meant."""
    return signal.but(markers=[*signal.markers[:cued], *(replace(one, text="go") for one in signal.markers[cued:])])


def recorded(path):
    recording = read_recording(path)
    block = Block.joined(list(recording.blocks()))
    names = {texts[0]: name for name, texts in recording.events.items()}
    markers = [replace(one, text=names.get(one.text, one.text)) for one in recording.markers]
    return Signal(recording.info, block.samples, block.timestamps, markers)


def run(signal, plan=None, sizes=None, delay=-np.inf, continuous=False):
    """Every event. Blocks cycle through `sizes`, and each marker arrives `delay` seconds after its samples."""
    engine, events = Engine(signal.info, plan or plan_for(), continuous), []
    waiting, start, turn = list(signal.markers), 0, 0
    while start < len(signal.timestamps):
        size = sizes[turn % len(sizes)] if sizes else len(signal.timestamps)
        block = signal.block[start : start + size]
        due = [one for one in waiting if len(block) and one.time + delay <= block.timestamps.max()]
        events += engine.push(block, due)
        waiting, start, turn = waiting[len(due) :], start + size, turn + 1
    return events + engine.push(None, waiting) + engine.finish()


def trials_of(events):
    return [event for event in events if isinstance(event, Trial)]


def outputs_of(events):
    return np.array([event.probabilities[1] for event in events if isinstance(event, ContinuousOutput)])


def chances(trials):
    """The probability of the second class for each trial or JSON line; NaN without a decision."""
    given = [one.get("probabilities") if isinstance(one, dict) else one.probabilities for one in trials]
    return np.array([list(one.values())[1] if one else np.nan for one in given])


def decide(signal, plan=None, **feeding):
    return chances(trials_of(run(signal, plan, **feeding)))


def assert_same(first, second, tolerance=1e-9):
    assert len(first) == len(second)
    assert np.isfinite(first).any(), "nothing was decided, so nothing was compared"
    np.testing.assert_allclose(first, second, atol=tolerance, rtol=0)


def accuracy(trials):
    return np.mean([one.decision == one.cue for one in trials if not one.calibration])
