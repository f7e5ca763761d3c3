"""What is kept of a person between sessions: their profile, and the library of spatial filters."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from bci_online.common import archive
from bci_online.common.errors import InputError, Option
from bci_online.common.folders import home, slug, unique_slug
from bci_online.decoders.abilities import Learns, StoredFilter, UsesLibrary
from bci_online.decoders.base import Arrays
from bci_online.decoders.model import Model, load_model
from bci_online.engine.engine import Engine
from bci_online.engine.events import Notice
from bci_online.engine.features import shortage
from bci_online.engine.plan import Plan
from bci_online.recordings import fingerprints


def profile_path(name: str, plan: Plan) -> Path:
    task = slug("-".join(plan.paradigm.classes))
    return home() / "profiles" / unique_slug(name) / f"{slug(plan.decoder)}-{task}.npz"


def _library(plan: Plan) -> Path:
    return home() / "library" / plan.decoder


def load_stored(plan: Plan, decoding: Sequence[Path] = ()) -> Plan:
    """The plan with the person's profile and the library, less any filter from the files that it is `decoding`."""
    settings, learns, uses_library = (
        plan.settings,
        issubclass(plan.method, Learns),
        issubclass(plan.method, UsesLibrary),
    )
    if settings.keep_filter and not (uses_library and plan.participant):
        raise InputError(
            Option("keep_filter"),
            " needs ",
            Option("decoder", "filter-transfer"),
            ", and ",
            Option("participant"),
            " to say whose filter it is.",
        )
    if settings.profile:
        path = profile_path(settings.profile, plan)
        if not (path.exists() or settings.learn or settings.calibration):
            raise InputError(
                f'There is no profile "{settings.profile}" for {plan.decoder} on {plan.paradigm.name} yet. '
                "Start one by adding ",
                Option("learn") if learns else Option("calibration", "N"),
                ".",
            )
        if path.exists() and (learns or not settings.calibration):  # a new calibration replaces the old one
            profile = load_model(path, "profile")
            plan = replace(plan, profile=profile, options={**plan.options, **profile.options})
    if uses_library and settings.calibration:
        entries = [archive.read(path, "filter") for path in sorted(_library(plan).glob("*.npz"))]
        own = fingerprints(decoding).keys()
        others = [(metadata, arrays) for metadata, arrays in entries if own.isdisjoint(metadata.get("files", ()))]
        plan = replace(plan, library=tuple(filter_from(*entry) for entry in others))
    return plan


def save_learned(engine: Engine, recordings: Sequence[Path]) -> Iterator[Notice]:
    """Store what the session learned, and say so. `recordings` hold its signal, so that it is known again."""
    settings, decoder, person = engine.plan.settings, engine.decoder, engine.plan.participant
    if settings.profile and (settings.learn or settings.calibration):
        yield _save_profile(engine, settings.profile, fingerprints(recordings))
    if settings.keep_filter and person and isinstance(decoder, UsesLibrary):
        if lacking := shortage(engine.scorer.kept, engine.plan.paradigm):
            yield Notice(f"No filter is kept: the session had {lacking}.")
        else:
            stored = StoredFilter(person, engine.decoder.channels, decoder.filter_to_store(engine.scorer.kept))
            yield _save_filter(stored, _library(engine.plan), list(fingerprints(recordings)))


def _save_profile(engine: Engine, name: str, files: dict[str, str]) -> Notice:
    plan, decoder = engine.plan, engine.decoder
    learned = engine.scorer.calibrated
    if plan.settings.learn and isinstance(decoder, Learns):
        learned = decoder.personal_arrays()
    earlier = plan.profile.training.get("files", {}) if plan.profile else {}
    if not learned:
        return Notice(f'The profile "{name}" is not saved, because the calibration did not finish.')
    if files.keys() & earlier:
        return Notice(f'The profile "{name}" has learned from this recording before, and is left as it was.')
    path, training = profile_path(name, plan), {"files": earlier | files}
    profile = Model(plan.decoder, plan.paradigm, engine.decoder.channels, learned, dict(plan.options), training)
    profile.save(path, "profile")
    return Notice(f'The profile "{name}" is saved in {path}', "note")


def _save_filter(stored: StoredFilter, library: Path, files: Sequence[str]) -> Notice:
    data = filter_to_bytes(stored, files)
    path = library / f"{slug(stored.person)}-{hashlib.sha256(data).hexdigest()[:12]}.npz"
    archive.replace_file(path, data)
    return Notice(f"The session's filter is kept in {path}", "note")


def filter_to_bytes(stored: StoredFilter, files: Sequence[str] = ()) -> bytes:
    metadata = {"person": stored.person, "channels": stored.channels, "files": files}
    return archive.pack("filter", metadata, stored.arrays)


def filter_from(metadata: dict[str, Any], arrays: Arrays) -> StoredFilter:
    return StoredFilter(str(metadata.get("person")), tuple(metadata.get("channels", ())), arrays)
