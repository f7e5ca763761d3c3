"""What is kept of a person between sessions: their profile, and the library of spatial filters."""

import hashlib
from dataclasses import replace
from pathlib import Path
from typing import Any

from bci_online import archive
from bci_online.decoders.base import Arrays, Keepsake
from bci_online.decoders.model import Model, load_model
from bci_online.engine.engine import Engine
from bci_online.engine.judge import shortage
from bci_online.engine.plan import Choices, Plan
from bci_online.errors import InputError
from bci_online.home import home, slug, unique_slug


def profile_path(name: str, plan: Plan) -> Path:
    return home() / "profiles" / unique_slug(name) / f"{plan.decoder}-{slug('-'.join(plan.paradigm.classes))}.npz"


def _library(plan: Plan) -> Path:
    return home() / "library" / plan.decoder


def recall(plan: Plan, choices: Choices) -> Plan:
    """The plan with the person's profile and the library, where it has a use for them."""
    kind = plan.method
    if choices.keep_filter and not (kind.keeps_library and plan.participant):
        raise InputError("--keep-filter needs --decoder filter-transfer, and --participant to say whose filter it is.")
    if choices.profile:
        path = profile_path(choices.profile, plan)
        if not (path.exists() or plan.learn or plan.calibration):
            raise InputError(
                f'There is no profile "{choices.profile}" for {plan.decoder} on {plan.paradigm.name} yet. '
                f"Start one by adding {'--learn' if kind.learns else '--calibration N'}."
            )
        if path.exists() and (kind.learns or not plan.calibration):  # a new calibration replaces the old one
            profile = load_model(path, "profile")
            plan = replace(plan, profile=profile, options={**plan.options, **profile.options})
    if kind.keeps_library and plan.calibration:
        entries = sorted(_library(plan).glob("*.npz"))
        plan = replace(plan, library=tuple(keepsake_from(*archive.read(path, "filter")) for path in entries))
    return plan


def remember(engine: Engine, choices: Choices) -> list[str]:
    """Store what the session learned, and say so."""
    plan, decoder, said = engine.plan, engine.decoder, []
    learned = decoder.learned() if plan.learn else engine.judge.calibrated
    if choices.profile and learned:
        path = profile_path(choices.profile, plan)
        Model(plan.decoder, plan.paradigm, decoder.channels, learned, dict(plan.options)).save(path, "profile")
        said.append(f'The profile "{choices.profile}" is saved in {path}')
    if choices.keep_filter and plan.participant:
        if lacking := shortage(engine.judge.examples, decoder):
            return [*said, f"No filter is kept: the session had {lacking}."]
        data = keepsake_to_bytes(Keepsake(plan.participant, decoder.channels, decoder.keepsake(engine.judge.examples)))
        path = _library(plan) / f"{slug(plan.participant)}-{hashlib.sha256(data).hexdigest()[:12]}.npz"
        archive.replace_file(path, data)
        said.append(f"The session's filter is kept in {path}")
    return said


def keepsake_to_bytes(keepsake: Keepsake) -> bytes:
    return archive.pack("filter", {"person": keepsake.person, "channels": keepsake.channels}, keepsake.arrays)


def keepsake_from(metadata: dict[str, Any], arrays: Arrays) -> Keepsake:
    return Keepsake(str(metadata.get("person")), tuple(metadata.get("channels", ())), arrays)
