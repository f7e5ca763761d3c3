"""Lets the service lead: it paces the trials, and announces each phase for another program to show."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace

from bci_online.common.stream import Marker
from bci_online.engine.engine import Engine
from bci_online.engine.events import Event, Notice, Prompt, Status
from bci_online.engine.stake import CHECK_TRIALS
from bci_online.live.pacing.choices import ChoiceScheduler
from bci_online.live.pacing.phases import Phase, with_cue_length
from bci_online.reports.wording import NOT_SHOWN

_ANNOUNCED = {"fixation": "ready", "cue": "cue", "relax": "relax"}  # every other phase is rest


class Prompter:
    """It keeps the signal's time and not the computer's, so it works at any speed and on any sender's clock."""

    def __init__(self, engine: Engine, mark: Callable[[Marker], None]) -> None:
        self._engine, self._mark = engine, mark
        self._arrived: deque[Event] = deque()
        self._scheduler: ChoiceScheduler | None = None
        self._phase: Phase | None = None
        self._announced = ""

    def receive(self, event: Event) -> None:
        self._arrived.append(event)

    def tick(self) -> Iterator[Event]:
        """Call it after each delivery, whether or not that had samples."""
        now = self._engine.time
        if not now:
            self._arrived.clear()
            return
        scheduler = self._scheduler = self._scheduler or self._start(now)
        while self._arrived:
            match event := self._arrived.popleft():
                case Status(state="streaming"):
                    scheduler.resume("signal", now)
                case Status():
                    scheduler.pause("signal", now)
                case _:
                    scheduler.receive(event, now)
        scheduler.tick(now)
        yield from self._announce(scheduler, now)
        scheduler.cue_painted(now)

    def _start(self, now: float) -> ChoiceScheduler:
        plan, spec = self._engine.plan, self._engine.decoder.epoch_spec()
        paradigm = with_cue_length(plan.paradigm, spec, plan.settings.cue_length)

        def stamped(marker: Marker) -> None:
            self._mark(replace(marker, time=self._engine.front.timeline.newest))

        scheduler = ChoiceScheduler(paradigm, spec, plan.settings.calibration, stamped, now)
        scheduler.proceed(now)
        return scheduler

    def _announce(self, scheduler: ChoiceScheduler, now: float) -> Iterator[Event]:
        phase = scheduler.phase
        if phase.name == "not_shown" and phase is not self._phase:
            yield Notice(f"{NOT_SHOWN} After {CHECK_TRIALS} cued trials, go trials now alternate with cued ones.")
        self._phase = phase
        name = "paused" if scheduler.paused else _ANNOUNCED.get(phase.name, "rest")
        if name == "cue" and phase.label is None:
            name = "go"
        if name != self._announced:
            self._announced = name
            cue = self._engine.plan.paradigm.classes[phase.label or 0] if name == "cue" else None
            yield Prompt(now, name, cue, None if name in ("rest", "paused") else round(phase.seconds, 3))
