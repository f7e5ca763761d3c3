"""What is kept of a person between sessions: their profile, and the library of spatial filters."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from bci_online.common import archive
from bci_online.common.errors import InputError
from bci_online.common.folders import home, slug, unique_slug
from bci_online.decoders.base import Arrays, StoredFilter
from bci_online.decoders.model import Model, load_model
from bci_online.engine.engine import Engine
from bci_online.engine.events import Notice
from bci_online.engine.plan import Plan, Settings
from bci_online.engine.scorer import shortage
from bci_online.recordings import fingerprint


def profile_path(name: str, plan: Plan) -> Path:
    return home() / "profiles" / unique_slug(name) / f"{plan.decoder}-{slug('-'.join(plan.paradigm.classes))}.npz"


def _library(plan: Plan) -> Path:
    return home() / "library" / plan.decoder


def recall(plan: Plan, settings: Settings, decoding: Sequence[Path] = ()) -> Plan:
    """The plan with the person's profile and the library, less any filter from the files that it is `decoding`."""
    kind = plan.method
    if settings.keep_filter and not (kind.keeps_library and plan.participant):
        raise InputError("--keep-filter needs --decoder filter-transfer, and --participant to say whose filter it is.")
    if settings.profile:
        path = profile_path(settings.profile, plan)
        if not (path.exists() or plan.learn or plan.calibration):
            raise InputError(
                f'There is no profile "{settings.profile}" for {plan.decoder} on {plan.paradigm.name} yet. '
                f"Start one by adding {'--learn' if kind.learns else '--calibration N'}."
            )
        if path.exists() and (kind.learns or not plan.calibration):  # a new calibration replaces the old one
            profile = load_model(path, "profile")
            plan = replace(plan, profile=profile, options={**plan.options, **profile.options})
    if kind.keeps_library and plan.calibration:
        entries = [archive.read(path, "filter") for path in sorted(_library(plan).glob("*.npz"))]
        own = _fingerprints(decoding).keys()
        plan = replace(
            plan, library=tuple(filter_from(*one) for one in entries if own.isdisjoint(one[0].get("files", ())))
        )
    return plan


def remember(engine: Engine, settings: Settings, recordings: Sequence[Path]) -> Iterator[Notice]:
    """Store what the session learned, and say so. `recordings` hold its signal, so that it is known again."""
    if settings.profile and (engine.plan.learn or engine.plan.calibration):
        yield _keep_profile(engine, settings.profile, _fingerprints(recordings))
    if settings.keep_filter and engine.plan.participant:
        yield _keep_filter(engine, engine.plan.participant, _fingerprints(recordings))


def _fingerprints(paths: Sequence[Path]) -> dict[str, str]:
    return {fingerprint(path): path.name for path in paths if path.is_file()}


def _keep_profile(engine: Engine, name: str, files: dict[str, str]) -> Notice:
    plan, decoder = engine.plan, engine.decoder
    learned = decoder.learned() if plan.learn else engine.judge.calibrated
    earlier = plan.profile.training.get("files", {}) if plan.profile else {}
    if not learned:
        return Notice(f'The profile "{name}" is not saved, because the calibration did not finish.')
    if files.keys() & earlier:
        return Notice(f'The profile "{name}" has learned from this recording before, and is left as it was.')
    path, training = profile_path(name, plan), {"files": earlier | files}
    Model(plan.decoder, plan.paradigm, decoder.channels, learned, dict(plan.options), training).save(path, "profile")
    return Notice(f'The profile "{name}" is saved in {path}', "note")


def _keep_filter(engine: Engine, person: str, files: dict[str, str]) -> Notice:
    decoder, examples = engine.decoder, engine.judge.examples
    if lacking := shortage(examples, decoder):
        return Notice(f"No filter is kept: the session had {lacking}.")
    data = filter_to_bytes(StoredFilter(person, decoder.channels, decoder.keepsake(examples)), list(files))
    path = _library(engine.plan) / f"{slug(person)}-{hashlib.sha256(data).hexdigest()[:12]}.npz"
    archive.replace_file(path, data)
    return Notice(f"The session's filter is kept in {path}", "note")


def filter_to_bytes(keepsake: StoredFilter, files: Sequence[str] = ()) -> bytes:
    return archive.pack(
        "filter", {"person": keepsake.person, "channels": keepsake.channels, "files": files}, keepsake.arrays
    )


def filter_from(metadata: dict[str, Any], arrays: Arrays) -> StoredFilter:
    return StoredFilter(str(metadata.get("person")), tuple(metadata.get("channels", ())), arrays)
