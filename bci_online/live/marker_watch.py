"""Warnings about a live run's markers. Each kind comes once, and none silences another."""

from collections import Counter
from collections.abc import Iterator, Sequence

from bci_online.common.errors import Message
from bci_online.common.stream import Marker
from bci_online.common.text import marker_key
from bci_online.engine.engine import Engine
from bci_online.engine.events import Notice, Trial
from bci_online.recordings.cues import missing_class, near_misses, no_class_matches

_AHEAD = 30.0  # seconds; no cue is announced this early


class MarkerWatch:
    """Looks at what the engine has made of the markers so far."""

    def __init__(self, engine: Engine, trials: Sequence[Trial]) -> None:
        """`trials` grows as they are decided."""
        self._engine, self._trials = engine, trials
        self._told: set[str] = set()
        self._spelling_checked: set[str] = set()

    @property
    def problem(self) -> str | None:
        """Set while markers keep coming and none of them has been a cue."""
        others = self._others()
        if self._has_cues or (len(others) < 2 and others.total() < 4):
            return None
        return Message("So far ", no_class_matches(others.elements(), self._engine.plan.paradigm))

    def notices(self, markers: Sequence[Marker], now: float) -> Iterator[Notice]:
        for kind, notice in self._findings(markers, now):
            if kind not in self._told:
                self._told.add(kind)
                yield notice

    @property
    def _has_cues(self) -> bool:
        return bool(self._engine.scorer.count or self._engine.cutter.unfinished)

    def _others(self) -> Counter[str]:
        """Without the 0 that a BrainAmp sends whenever its trigger line falls."""
        return Counter({text: count for text, count in self._engine.other_markers.items() if marker_key(text) != "0"})

    def _findings(self, markers: Sequence[Marker], now: float) -> Iterator[tuple[str, Notice]]:
        engine, paradigm, others = self._engine, self._engine.plan.paradigm, self._others()
        # Codes for the start and the first fixation come before any cue, so wait for one to come round again.
        if (others.total() > len(others) or len(others) > 5) and (problem := self.problem):
            yield "no cue", Notice(problem)
        if self._has_cues and "no cue" in self._told:
            yield "cues", Notice("Cues are arriving now.", "note")
        if (ahead := max(marker.time for marker in markers) - max(now, engine.front.timeline.newest)) > _AHEAD:
            warning = f"A marker is stamped {ahead:.0f} s ahead of the signal. Make its sender use LSL's local_clock."
            yield "ahead", Notice(warning)
        if others and len(self._trials) == 5 * sum(cue.share for cue in paradigm.cue_classes):
            cues = [paradigm.marker_for(paradigm.classes.index(one.cue)) for one in self._trials if one.cue]
            for warning in missing_class([*cues, *others.elements()], paradigm):
                yield "class", Notice(warning)
        for warning in near_misses(others.keys() - self._spelling_checked, paradigm):
            yield warning, Notice(warning)
        self._spelling_checked |= others.keys()
