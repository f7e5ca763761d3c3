"""What the command line gives the app, and how that joins the set-up that the app remembers."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bci_online.app.plugins import remembered_form
from bci_online.common.errors import InputError
from bci_online.decoders.abilities import Learns, UsesLibrary
from bci_online.decoders.model import load_model
from bci_online.engine.plan import make_plan
from bci_online.outputs.group import OutputOptions
from bci_online.recordings.recording import ReadOptions
from bci_online.settings.definition import Settings
from bci_online.storage.participant import profile_path
from bci_online.storage.preferences import Preferences


@dataclass(frozen=True)
class Launch:
    """The options of `bci-online gui`."""

    settings: Settings = field(default_factory=Settings)
    read: ReadOptions = field(default_factory=ReadOptions)
    board: dict[str, str] = field(default_factory=dict)
    source: str | None = None
    outputs: OutputOptions = field(default_factory=OutputOptions)
    trials: int | None = None
    folder: Path | None = None
    feedback: bool = True
    learn: bool = True
    """False for `--no-learn`."""
    unattended: bool = False

    def applied_to(self, last: Preferences) -> Preferences:
        """The set-up to start from. Naming any part of the method on the command line sets all of it."""
        given = self.settings
        if given.confidence or given.max_trials:
            make_plan(given).check_choices()
        if given.paradigm or given.decoder or given.model:
            plan = make_plan(given)
            decoder = remembered_form(given.decoder or plan.decoder)
            last = replace(
                last, paradigm=given.paradigm or plan.paradigm.name, decoder=decoder,
                model=str(given.model or ""), calibration=0, learn=True, trials=0, activity="cued",
            )  # fmt: skip
        changes: dict[str, Any] = {
            "source": self.source,
            "serial_port": self.board.get("serial_port"),
            "participant": given.profile or given.participant,
            "calibration": given.calibration,
            "learn": given.learn,
            "remember": bool(given.profile or given.keep_filter),
            "activity": "ask" if given.confidence else "self_paced" if given.self_paced else None,
            "confidence": given.confidence,
            "trials": self.trials,
            "folder": self.folder and str(self.folder),
        }
        changes = {name: value for name, value in changes.items() if value}
        setup = replace(last, **changes)
        return replace(setup, feedback=setup.feedback and self.feedback, learn=setup.learn and self.learn)

    def settings_for(self, setup: Preferences, events: str) -> Settings:
        """`events` is the text of that option. It loads the decoder, so call it off the GUI thread."""
        model = Path(setup.model) if setup.model else None
        own_paradigm = model is not None and load_model(model).paradigm.name == setup.paradigm
        same_decoder = not self.settings.decoder or remembered_form(self.settings.decoder) == setup.decoder
        settings = replace(
            self.settings,
            paradigm=None if own_paradigm else setup.paradigm,
            decoder=setup.decoder or None,
            model=model,
            option=self.settings.option if same_decoder else None,
            classifier=self.settings.classifier if same_decoder else None,
            calibration=setup.calibration,
            learn=False,
            participant=setup.participant or None,
            profile=None,
            keep_filter=False,
            self_paced=False,
            threshold=None,
            refractory=None,
            confidence=None,
            max_trials=None,
            events=Settings.parse({"events": events.strip()}).events,
        )
        plan = make_plan(settings)
        settings = replace(settings, learn=setup.learn and issubclass(plan.method, Learns))
        if not setup.remember:
            return settings
        if not setup.participant:
            raise InputError("To remember a participant, give their ID.")
        wanted = settings.learn or setup.calibration or profile_path(setup.participant, plan).exists()
        return replace(
            settings,
            profile=setup.participant if wanted else None,
            keep_filter=issubclass(plan.method, UsesLibrary),
        )

    def for_activity(self, settings: Settings, setup: Preferences) -> Settings:
        given = self.settings
        if setup.activity == "ask":
            return replace(settings, confidence=setup.confidence, max_trials=given.max_trials)
        if setup.activity == "self_paced":
            shaping: dict[str, Any] = {"threshold": given.threshold, "refractory": given.refractory}
            return replace(settings, self_paced=True, learn=False, calibration=0, **shaping)
        return settings
