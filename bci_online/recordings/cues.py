"""Which of a recording's markers are cues, checked before anything is scored."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from difflib import SequenceMatcher

from bci_online.common.errors import InputError, Message, Option, listing
from bci_online.common.text import marker_key
from bci_online.paradigm.definition import END, GO, Paradigm
from bci_online.recordings.recording import Recording


def paradigm_for(recording: Recording, paradigm: Paradigm, events: Mapping[str, Sequence[str]] | None) -> Paradigm:
    """The paradigm with this recording's markers. A known run of another task is refused, whatever `events` says."""
    task = recording.task
    if task is None:
        return paradigm
    # A known run may supply some of the classes, as the feet of a fists/feet run do for left/right/feet.
    known = {name: texts for name, texts in recording.events.items() if name in paradigm.classes}
    if recording.events and not known:
        raise InputError(
            f"{recording.path.name} is a {task.name} run, and cannot be scored as {paradigm.name}. Use ",
            Option("paradigm", task.name),
            ", on runs of that task only.",
        )
    if recording.notes and set(task.classes) == set(paradigm.classes):
        known = {END: list(task.end_markers), GO: list(task.go_markers)}
        known |= {cue.name: list(cue.markers) for cue in task.cue_classes}
    if any(name not in (END, GO) or name in paradigm.classes for name in events or ()):
        return paradigm
    return paradigm.with_events(known).with_events(events or {})


def check_cues(recording: Recording, paradigm: Paradigm, go_trials: bool = False) -> None:
    """With `go_trials`, a recording may have those in place of cues."""
    name = recording.path.name
    sources = {marker.source for marker in recording.markers if paradigm.label_of(marker.text) is not None}
    if go_trials and not sources:
        sources = {marker.source for marker in recording.markers if paradigm.is_go(marker.text)}
    if len(sources) > 1:
        raise InputError(
            f"{name} has cues in several places. Choose one with ", Option("markers"), f": {listing(sorted(sources))}."
        )
    if not sources and recording.no_cues_because:
        raise InputError(recording.no_cues_because)
    if not recording.markers:
        remedy = Message("Decode it with ", Option("self_paced"), ".")
        if recording.path.suffix.lower() in (".csv", ".tsv", ".txt", ".dat"):
            remedy = Message(remedy, " If a column or a state holds the cues, name it with ", Option("markers"), ".")
        raise InputError(f"{name} has no markers, so there are no trials. ", remedy)
    if not sources:
        raise InputError(f"{name}: ", no_class_matches((marker.text for marker in recording.markers), paradigm))
    if paradigm.end_markers and not any(paradigm.is_end(marker.text) for marker in recording.markers):
        found = _found(marker.text for marker in recording.markers)
        remedy = Message("Name the right one with ", Option("events", "end=MARKER"), ".")
        raise InputError(f"{name}: no marker ends the imagery. Found: {found}.", remedy=remedy)


def no_class_matches(texts: Iterable[str], paradigm: Paradigm) -> str:
    texts = list(texts)
    message = _unmatched(" or ".join(paradigm.classes), texts, paradigm)
    if any(map(paradigm.is_go, texts)):
        return Message(message, " For go trials, add ", Option("confidence", "0.9"), ".")
    return message


def missing_class(texts: Iterable[str], paradigm: Paradigm) -> list[str]:
    """A warning where some classes are cued and others never, as after a slip in `--events`."""
    counts = Counter(texts)
    cued = {paradigm.label_of(text) for text in counts}
    absent = [name for label, name in enumerate(paradigm.classes) if label not in cued]
    too_few_to_tell = None not in cued and counts.total() < 2 * len(paradigm.classes)
    if len(absent) in (0, len(paradigm.classes)) or too_few_to_tell:
        return []
    fault = "Only one class is cued" if len(cued - {None}) == 1 else "Not every class is cued"
    return [
        Message(f"{fault}, so accuracy means little: ", _unmatched(" or ".join(absent), counts.elements(), paradigm))
    ]


def near_misses(texts: Iterable[str], paradigm: Paradigm) -> list[str]:
    """A warning for markers that look like a cue mistyped, such as `left.` or `rihgt`. They are never guessed at."""
    known = {text: cue.name for cue in paradigm.cue_classes for text in cue.markers or (cue.name,)}
    warnings: list[str] = []
    for text, count in Counter(texts).items():
        if paradigm.label_of(text) is None and not (paradigm.is_end(text) or paradigm.is_go(text)):
            for marker in [marker for marker in known if _is_slip(marker_key(text), marker_key(marker))][:1]:
                name = known[marker]
                remedy = Option("events", f"{name}={marker},{name}={text}")
                fault = f'The marker "{listing([text])}" ×{count} is no cue, so it starts no trial.'
                warnings.append(Message(fault, f" If it means {name}, correct it, or add ", remedy))
    return warnings[:5]


def _is_slip(text: str, marker: str) -> bool:
    if text.strip(" .,;:!?'\"") == marker or (marker.isalpha() and re.sub(r"[\W_]", "", text) == marker):
        return True
    are_words = text.isalpha() and marker.isalpha() and len(marker) > 3 and abs(len(text) - len(marker)) < 2
    return are_words and SequenceMatcher(None, text, marker).ratio() >= 0.75


def _found(texts: Iterable[str]) -> str:
    return listing(f'"{text}" ×{count}' for text, count in Counter(texts).most_common())


def _unmatched(wanted: str, texts: Iterable[str], paradigm: Paradigm) -> str:
    return Message(
        f"no marker means {wanted}. Found: {_found(texts)}. Say which is which with ",
        Option("events", ",".join(f"{name}=MARKER" for name in paradigm.classes)),
        ", or choose another ",
        Option("paradigm"),
        ".",
    )
