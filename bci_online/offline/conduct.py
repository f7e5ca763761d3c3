"""How a session went, from its recording: pauses, outages, marks, questions, and how it ended."""

from collections.abc import Iterator
from heapq import merge

from bci_online.common.errors import counted
from bci_online.engine.events import Choice
from bci_online.offline.replay import Replay
from bci_online.paradigm import markers
from bci_online.paradigm.question import Question
from bci_online.reports import statistics, wording
from bci_online.reports.answers import Answer, AnswerLog
from bci_online.storage import session_notes


class Conduct:
    """From a replay that has run with `measure`. Times are seconds from the first sample."""

    def __init__(self, replay: Replay) -> None:
        assert replay.responses
        self._replay, self._outages = replay, replay.responses.outages
        self._recording = replay.recordings[0]
        origin = replay.origin
        single = self._recording.markers if len(replay.recordings) == 1 else []
        self._markers = [(marker.time - origin, marker.text) for marker in single]
        self._end = max([replay.engine.time, *(time for time, _ in self._markers)])

    def problems(self) -> list[str]:
        lines = wording.undecided_reasons(self._replay.tally.trials)
        texts = {text for _, text in self._markers}
        if markers.OTHER_CUES in texts:
            lines.append("Another program was giving cues too. If the participant followed those, this result is void.")
        if markers.STOPPED in texts and (planned := session_notes.recorded_run(self._recording).get("planned")):
            done = len(statistics.scored(self._replay.tally.trials))
            lines.append(
                f"The run was stopped early, after {done} of {counted(planned, 'planned trial')}. "
                "Stopping on a good stretch would flatter the result."
            )
        if self._recording.notes and not session_notes.recorded_transport(self._recording):
            lines.append("The recording breaks off: the program was killed, or the disk failed.")
        return lines

    def facts(self) -> dict[str, str]:
        def total(spans: list[tuple[float, float]]) -> str:
            return f"{len(spans)}, for {sum(seconds for _, seconds in spans):.0f} s in all" if spans else "none"

        pauses = {"Pauses": total(self._pauses())} if self._recording.notes else {}
        return pauses | {"Outages": total(self._outages)}

    def log(self) -> list[tuple[float, str]]:
        entries = [(start, f"Paused for {seconds:.0f} s") for start, seconds in self._pauses()]
        entries += [(start, f"No signal for {seconds:.1f} s") for start, seconds in self._outages]
        return sorted([*entries, *self._marks()])

    def answers(self) -> list[Answer]:
        log = AnswerLog(self._replay.plan.paradigm.classes)
        questions = [(time, question) for time, text in self._markers if (question := Question.from_marker(text))]
        choices = [(choice.time, choice) for choice in self._replay.tally.choices]
        for time, entry in merge(choices, questions, key=lambda pair: pair[0]):
            if isinstance(entry, Question):
                log.ask(entry, time)
            elif isinstance(entry, Choice):
                log.take(entry)
        return log.answers

    def _pauses(self) -> list[tuple[float, float]]:
        starts = [time for time, text in self._markers if text == markers.PAUSE]
        ends = [time for time, text in self._markers if text == markers.RESUME]
        return [(start, min((end for end in ends if end >= start), default=self._end) - start) for start in starts]

    def _marks(self) -> Iterator[tuple[float, str]]:
        for time, text in self._markers:
            if text.startswith(markers.NOTE):
                yield time, f"The operator’s mark: {text.removeprefix(markers.NOTE) or 'no text'}"
            elif text == markers.STOPPED:
                yield time, "Stopped"
