"""Finds the recordings behind some paths, and tells people apart."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from bci_online.common.errors import InputError, Option, counted, listing
from bci_online.common.stream import StreamInfo
from bci_online.engine.plan import Plan, make_plan
from bci_online.paradigm.definition import Paradigm
from bci_online.recordings import SUFFIXES, bids, fingerprint, read_recording
from bci_online.recordings.cues import check_cues, missing_class, near_misses, paradigm_for
from bci_online.recordings.known_sets import COMPETITION_NAME
from bci_online.recordings.recording import ReadOptions, Recording
from bci_online.settings.definition import Settings

_NOT_A_PERSON = re.compile(r"(ses|session|run|day|block)[-_ ]?\d+", re.IGNORECASE)


@dataclass(frozen=True)
class Entry:
    """A recording, described lightly enough to hand to another process."""

    path: Path
    info: StreamInfo
    paradigm: Paradigm
    fingerprint: str
    classes: frozenset[str]
    """Those that it has cues for."""


@dataclass(frozen=True)
class Person:
    """One person's recordings."""

    name: str
    runs: tuple[Entry, ...]
    """In the order in which they were recorded, as far as their names tell."""
    executed: tuple[Entry, ...] = ()
    """Further runs in which the movements were made. They may train a model, and are never scored."""


@dataclass(frozen=True)
class DataSet:
    """The people behind some paths, and the plan that their recordings suit."""

    plan: Plan
    people: tuple[Person, ...]
    read: ReadOptions
    ambiguity: str | None = None
    """Why the grouping into people cannot be trusted, if it can't."""
    remarks: list[str] = field(default_factory=list)
    executed: bool = False
    """Only runs of executed movement were given, each by name, so those are what is scored."""

    @property
    def entries(self) -> list[Entry]:
        return [entry for person in self.people for entry in (*person.runs, *person.executed)]

    @property
    def simulated(self) -> bool:
        return any(entry.info.simulated for entry in self.entries)

    def electrodes(self, plan: Plan) -> tuple[str, ...]:
        """Those that every recording has, narrowed to the plan's channels."""
        first, *others = (plan.available(entry.info) for entry in self.entries)
        common = tuple(name for name in first if all(name in other for other in others))
        if not common:
            raise InputError("The recordings have no electrode in common. Use recordings from one kind of cap.")
        return common

    def grouping(self) -> str:
        people = [f"{person.name} ({len(person.runs)})" for person in self.people]
        text = f"{len(people)} {'person' if len(people) == 1 else 'people'} (recordings): {listing(people, 200)}"
        if count := sum(len(person.executed) for person in self.people):
            text += f". {counted(count, 'more run')} of executed movement: for training adaptive, and never scored."
        return text

    def check_classes(self) -> None:
        """Refuse to score a task for which the recordings lack a class."""
        cued = {name for person in self.people for run in person.runs for name in run.classes}
        if absent := [name for name in self.plan.paradigm.classes if name not in cued]:
            raise InputError(
                f"No recording has a cue for {listing(absent)}. Check ",
                Option("events"),
                " and ",
                Option("paradigm"),
                ".",
            )


def find(paths: Sequence[Path], settings: Settings, read: ReadOptions) -> DataSet:
    """In a folder, what does not belong to the task is passed over. A file that is named must belong to it."""
    passed_over: list[InputError] = []
    found = list(_recordings(paths, read, passed_over))
    tasks = {recording.task.name: recording.task for recording, _ in found if recording.task}
    plan = make_plan(settings, next(iter(tasks.values())) if len(tasks) == 1 else None, for_training=True)
    only_executed = all(recording.executed for recording, _ in found)
    runs: dict[str, list[Entry]] = {}
    executed: dict[str, list[Entry]] = {}
    owners: dict[str, str] = {}
    roots: dict[str, Path] = {}
    ambiguity, loose, one_sided = None, [], []
    for recording, root in found:
        try:
            paradigm = paradigm_for(recording, plan.paradigm, settings.events)
            check_cues(recording, paradigm)
            if recording.executed and root and only_executed:
                raise InputError(f"{recording.path.name} holds movements that were made, not imagined.")
        except InputError as error:
            if not root:
                raise
            passed_over.append(error)
            continue
        if not recording.events:  # a known run may hold only some of the classes
            slips = missing_class((marker.text for marker in recording.markers), paradigm)
            slips += near_misses((marker.text for marker in recording.markers), paradigm)
            one_sided += [f"{recording.path.name}: {text}" for text in slips]
        name = recording.participant or _folder_person(recording.path, root)
        if not name:
            name = recording.path.resolve().parent.name
            loose.append(recording.path.name)
        elif root and not recording.participant and roots.setdefault(name, root) != root:
            ambiguity = f'there is a folder "{name}" in both {roots[name]} and {root}'
        mark = fingerprint(recording.path)
        if mark not in owners:
            labels = {paradigm.label_of(marker.text) for marker in recording.markers}
            cued = frozenset(paradigm.classes[label] for label in labels if label is not None)
            group = executed if recording.executed and not only_executed else runs
            group.setdefault(name, []).append(Entry(recording.path.absolute(), recording.info, paradigm, mark, cued))
        if owners.setdefault(mark, name) != name:
            ambiguity = f"{recording.path.name} belongs to both {owners[mark]} and {name}"
    if not runs:
        raise passed_over[-1] if passed_over else InputError(f"No recordings in {listing(paths)}. Check the path.")
    if loose and len(owners) > 1:
        ambiguity = f"nothing says whose these are: {listing(loose, 4)}"
    remarks = (
        [f"{counted(len(passed_over), 'file')} passed over, for example: {passed_over[-1]}"] if passed_over else []
    )
    remarks += [warning for recording, _ in found for warning in recording.warnings] + one_sided[:1]
    if only_executed:
        remarks.append("In these runs the movements were made, not imagined.")
    names = sorted(runs.keys() | executed.keys(), key=_natural)
    people = tuple(Person(name, tuple(runs.get(name, ())), tuple(executed.get(name, ()))) for name in names)
    return DataSet(plan, people, read, ambiguity, remarks, only_executed)


def _recordings(
    paths: Sequence[Path], read: ReadOptions, passed_over: list[InputError]
) -> Iterator[tuple[Recording, Path | None]]:
    """Each recording with the folder that was named for it, if one was."""
    for path in paths:
        if not path.is_dir():
            yield read_recording(path, read), None
            continue
        files = [file for file in path.rglob("*") if file.name.lower().endswith(SUFFIXES) and file.is_file()]
        in_bids = bids.recordings_in(path)
        if in_bids and ((path / bids.DESCRIPTION).is_file() or path.name.startswith("sub-")):
            files = in_bids  # and not their tables, nor their copies under sourcedata
        for file in sorted((file for file in files if not file.name.startswith(".")), key=_recording_order):
            try:
                yield read_recording(file, read), path
            except InputError as error:
                if file.suffix.lower() not in (".txt", ".csv", ".tsv", ".dat"):  # those are often notes or results
                    raise
                passed_over.append(error)


def _folder_person(path: Path, root: Path | None) -> str | None:
    if root is None or path.parent == root:
        return None
    top = path.relative_to(root).parts[0]
    return root.resolve().name if _NOT_A_PERSON.fullmatch(top) else top


def _natural(text: str) -> list[tuple[int, str]]:
    """A sort key under which run2 comes before run10."""
    return [(int(part), "") if part.isdecimal() else (-1, part) for part in re.split(r"(\d+)", text.casefold())]


def _recording_order(path: Path) -> list[tuple[int, str]]:
    if match := COMPETITION_NAME.fullmatch(path.name):  # the training session came before the evaluation one
        path = path.with_name(f"{match[1]}{match[2] or ''}-{'TE'.index(match[3].upper())}")
    return _natural(path.as_posix())
