"""Measures self-paced control: the engine sees no cues, and its commands are compared with them afterwards."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bci_online.common.errors import InputError
from bci_online.engine.engine import Engine
from bci_online.engine.events import Command, ContinuousOutput
from bci_online.engine.plan import Plan
from bci_online.engine.self_paced import CommandDetector
from bci_online.recordings import read_recording
from bci_online.recordings.recording import ReadOptions
from bci_online.study.dataset import DataSet, Person
from bci_online.study.parallel import each
from bci_online.study.training import fit, leaving_each_out, summarise_person, training_channels

THRESHOLDS = (0.4, 0.45, 0.5, 0.55, 0.6)
_REACTION = 0.5  # seconds after a cue in which no command can be an answer to it
_LAG = 1.0  # seconds after the imagery in which the sliding window still holds mostly imagery


def measure_commands(
    data: DataSet, plan: Plan, thresholds: Sequence[float], jobs: int | None = None
) -> list[dict[str, Any]]:
    """A row for each threshold, pooled over people who were each left out of training."""
    if len(data.people) < 2:
        raise InputError("Leaving a person out needs two or more people. Add recordings.")
    channels = training_channels(data.electrodes(plan), plan)
    summaries = [
        channel
        for channel, _ in each(
            summarise_person, [(person, plan, channels, data.read) for person in data.people], "Reading", jobs
        )
    ]
    tasks = [
        (person, plan, others, channels, data.read, thresholds)
        for person, others in zip(data.people, leaving_each_out(summaries, plan), strict=True)
        if person.runs
    ]
    rows = []
    for threshold, people in zip(thresholds, zip(*each(_test, tasks, "Testing", jobs), strict=True), strict=True):
        total: Counter[str] = sum((counts for counts, _ in people), Counter())
        delays = [delay for _, own in people for delay in own]
        rows.append(
            {
                "type": "self-paced",
                "threshold": threshold,
                "trials": total["trials"],
                "hit_rate": total["hits"] / max(total["trials"], 1),
                "wrong_rate": total["wrong"] / max(total["trials"], 1),
                "false_per_minute": 60_000 * total["false"] / max(total["rest_ms"], 1),
                "delay": float(np.median(delays)) if delays else None,
            }
        )
    return rows


def _test(
    person: Person, plan: Plan, others: Sequence[Any], channels: Sequence[str], read: ReadOptions,
    thresholds: Sequence[float],
) -> list[tuple[Counter[str], list[float]]]:  # fmt: skip
    engine = Engine(person.runs[0].info, replace(plan, model=fit(others, plan, channels)), evidence=False)
    outputs: list[ContinuousOutput] = []
    cues: list[tuple[float, str]] = []
    for index, run in enumerate(person.runs):
        recording = read_recording(run.path, read)
        if index:
            engine.next_run(recording.info, run.paradigm)
        start = engine.time
        outputs += [
            event for block in recording.blocks() for event in engine.push(block) if isinstance(event, ContinuousOutput)
        ]
        cues += [
            (start + marker.time - engine.front.timeline.first, run.paradigm.classes[label])
            for marker in recording.markers
            if (label := run.paradigm.label_of(marker.text)) is not None
        ]
    results = []
    for threshold in thresholds:
        command_detector = CommandDetector(replace(plan.settings, threshold=threshold))
        commands = [command for output in outputs if (command := command_detector.advance(output))]
        results.append(score_commands(commands, cues, plan.paradigm.timing.cue, engine.time))
    return results


def score_commands(
    commands: Sequence[Command], cues: Sequence[tuple[float, str]], imagery: float, seconds: float
) -> tuple[Counter[str], list[float]]:
    """A trial's first command makes it a hit or wrong. A command outside every trial is false."""
    length = imagery + _LAG - _REACTION
    counts = Counter(trials=len(cues), false=len(commands), rest_ms=round(1000 * (seconds - length * len(cues))))
    delays = []
    for time, name in cues:
        answers = [command for command in commands if 0 <= command.time - time - _REACTION < length]
        counts["false"] -= len(answers)
        if answers:
            counts["hits" if answers[0].command == name else "wrong"] += 1
            if answers[0].command == name:
                delays.append(answers[0].time - time)
    return counts, delays
