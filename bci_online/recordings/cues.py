"""Which of a recording's markers are cues, checked before anything is scored."""

from collections import Counter
from collections.abc import Iterable

from bci_online.common.errors import InputError, listing
from bci_online.paradigm.definition import Paradigm
from bci_online.recordings.recording import Recording


def paradigm_for(recording: Recording, paradigm: Paradigm, events_given: bool) -> Paradigm:
    """The paradigm with this recording's markers. A known run of another task is refused, whatever the flags."""
    task = recording.task
    same_task = task is not None and set(task.classes) == set(paradigm.classes)
    if task and recording.events and not same_task:
        raise InputError(
            f"{recording.path.name} is a {task.name} run, and cannot be scored as {paradigm.name}. "
            f"Use --paradigm {task.name}, on runs of that task only."
        )
    if task and same_task and not events_given and (recording.events or recording.notes):
        return paradigm.with_events(recording.events or {cue.name: cue.markers for cue in task.cue_classes})
    return paradigm


def check_cues(recording: Recording, paradigm: Paradigm) -> None:
    name = recording.path.name
    sources = {marker.source for marker in recording.markers if paradigm.label_of(marker.text) is not None}
    if len(sources) > 1:
        raise InputError(f"{name} has cues in several places. Choose one with --markers: {listing(sorted(sources))}.")
    if not recording.markers:
        raise InputError(f"{name} has no markers, so there are no trials. Decode it with --self-paced.")
    if not sources and recording.task and recording.warnings:  # a known file says best why it has none
        raise InputError(recording.warnings[-1])
    if not sources:
        raise InputError(f"{name}: {no_class_matches((marker.text for marker in recording.markers), paradigm)}")


def no_class_matches(texts: Iterable[str], paradigm: Paradigm) -> str:
    return _unmatched(" or ".join(paradigm.classes), texts, paradigm)


def missing_class(texts: Iterable[str], paradigm: Paradigm) -> list[str]:
    """A warning where one class is cued and the other never, as after a slip in `--events`."""
    counts = Counter(texts)
    cued = {paradigm.label_of(text) for text in counts}
    absent = [name for label, name in enumerate(paradigm.classes) if label not in cued]
    if len(absent) != 1 or (None not in cued and counts.total() < 4):
        return []
    return [f"Only one class is cued, so accuracy means little: {_unmatched(absent[0], counts.elements(), paradigm)}"]


def _unmatched(wanted: str, texts: Iterable[str], paradigm: Paradigm) -> str:
    found = [f'"{text}" ×{count}' for text, count in Counter(texts).most_common()]
    first, second = paradigm.classes
    return (
        f"no marker means {wanted}. Found: {listing(found)}. "
        f"Say which is which with --events {first}=MARKER,{second}=MARKER, or choose another --paradigm."
    )
