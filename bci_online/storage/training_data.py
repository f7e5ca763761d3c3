"""Whether a decoder has already seen a recording, which would flatter its result."""

from bci_online.engine.plan import Plan
from bci_online.recordings import fingerprints
from bci_online.recordings.known_sets import PHYSIONET_NAME
from bci_online.recordings.recording import Recording


def in_training_data(plan: Plan, recording: Recording) -> bool:
    """Whether the model or the profile has seen this file, or the model this PhysioNet person in another."""
    fitted = [model for model in (plan.model, plan.profile) if model]
    if not fitted:
        return False
    known_files = {mark for model in fitted for mark in model.training.get("files", ())}
    known_people = plan.model.training.get("people", ()) if plan.model else ()
    return (
        not known_files.isdisjoint(fingerprints([recording.path]))
        or bool(PHYSIONET_NAME.search(recording.path.name) and recording.participant in known_people)
        or any(note.get("in_training_data") for note in recording.notes[:1])
    )
