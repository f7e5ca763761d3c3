"""What the engine and the session report. `to_json` gives the fixed form that programs read."""

import json
from dataclasses import dataclass, field
from typing import Any

from bci_online.common.stream import Array


@dataclass(frozen=True)
class Trial:
    """The outcome of one cue."""

    index: int
    time: float
    """The cue, in seconds from the first sample."""
    cue: str | None
    """None for a `go` trial, which counts towards a choice and is not scored."""
    decision: str | None
    probabilities: dict[str, float] | None = None
    reason: str | None = None
    """Why there is no decision."""
    calibration: bool = False
    warm_up: bool = False
    dropped: tuple[str, ...] = ()
    """Electrodes that had no usable signal."""
    truncated: bool = False
    """A pause or the end of the signal cut it short, and it was decided from what there was."""
    seconds: float = 0.0
    """From the cue to the last sample that was read."""
    summed: dict[str, float] | None = None
    """For a `go` trial, the probabilities of its choice so far."""

    def to_json(self) -> dict[str, Any]:
        always = {
            "index": self.index,
            "time": round(self.time, 4),
            "cue": self.cue,
            "decision": self.decision,
        }
        where_set = {
            "probabilities": self.probabilities,
            "reason": self.reason,
            "calibration": self.calibration,
            "warm_up": self.warm_up,
            "dropped": list(self.dropped),
            "truncated": self.truncated,
            "summed": self.summed,
        }
        return {"type": "trial"} | always | {key: value for key, value in where_set.items() if value}


@dataclass(frozen=True)
class ContinuousOutput:
    """The continuous output of one hop."""

    time: float
    timestamp: float
    """That of the newest EEG sample behind it."""
    classes: tuple[str, ...]
    probabilities: Array
    engagement: float
    """The probability that the person is imagining anything, rather than resting."""
    valid: bool = True
    """False where too little signal was usable. The classes are then equally likely."""

    def to_json(self) -> dict[str, Any]:
        probabilities = dict(zip(self.classes, self.probabilities.tolist(), strict=True))
        return {
            "type": "output",
            "time": round(self.time, 4),
            "probabilities": probabilities,
            "valid": self.valid,
        }


@dataclass(frozen=True)
class Evidence:
    """What the decoder makes of a trial so far. A trial's last one holds the probabilities that it is decided by."""

    index: int
    time: float
    probabilities: dict[str, float]
    summed: dict[str, float] | None = None
    """In a `go` trial, the same together with the earlier trials of its choice."""

    def to_json(self) -> dict[str, Any]:
        always = {"index": self.index, "time": round(self.time, 4), "probabilities": self.probabilities}
        return {"type": "evidence"} | always | _where_set(summed=self.summed)


@dataclass(frozen=True)
class Choice:
    """What a run of `go` trials came to."""

    time: float
    choice: str | None
    """None for no answer."""
    confidence: float | None
    trials: int
    verified: bool
    """The person had proved control, and that held through all of these trials."""
    reason: str | None = None
    """Why it was given up before the last trial that it may have."""

    def to_json(self) -> dict[str, Any]:
        head = {"type": "choice", "time": round(self.time, 4), "choice": self.choice}
        tail = {"trials": self.trials, "verified": self.verified} | _where_set(reason=self.reason)
        return head | _where_set(confidence=self.confidence) | tail


@dataclass(frozen=True)
class Verification:
    """Where the proof of control stands, after a cued trial or a lapse."""

    time: float
    verified: bool
    stake: float
    trials: int
    """The cued trials that have been bet on."""
    reason: str | None = None
    """Why it has just lapsed."""

    def to_json(self) -> dict[str, Any]:
        always = {"time": round(self.time, 4), "verified": self.verified, "stake": self.stake, "trials": self.trials}
        return {"type": "verification"} | always | _where_set(reason=self.reason)


@dataclass(frozen=True)
class Prompt:
    """What the person should do now, where the service paces the trials."""

    time: float
    phase: str
    """`rest`, `ready`, `cue`, `go`, `relax` or `paused`."""
    cue: str | None = None
    seconds: float | None = None

    def to_json(self) -> dict[str, Any]:
        always = {"type": "prompt", "time": round(self.time, 4), "phase": self.phase}
        return always | _where_set(cue=self.cue, seconds=self.seconds)


@dataclass(frozen=True)
class Command:
    """A self-paced command: the class whose evidence has reached the threshold."""

    time: float
    command: str
    evidence: float

    def to_json(self) -> dict[str, Any]:
        return {
            "type": "command",
            "time": round(self.time, 4),
            "command": self.command,
            "evidence": self.evidence,
        }


@dataclass(frozen=True)
class Status:
    """A change in the connection."""

    state: str
    """`waiting`, `streaming` or `lost`."""
    details: dict[str, Any] = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        return {"type": "status", "state": self.state} | self.details


@dataclass(frozen=True)
class Quality:
    """A change in the electrodes' condition. Programs see it as a status."""

    time: float
    faults: dict[str, str]
    """Every electrode that is not good, with its fault."""
    mains: int | None

    def to_json(self) -> dict[str, Any]:
        details = {"time": round(self.time, 4), "quality": self.faults, "mains": self.mains}
        return Status("streaming", details).to_json()


@dataclass(frozen=True)
class Notice:
    """Something that the user should know, while the session goes on."""

    message: str
    kind: str = "warning"
    """Or `note`, where nothing is wrong."""

    def to_json(self) -> dict[str, Any]:
        return {"type": self.kind, "message": self.message}


@dataclass(frozen=True)
class Summary:
    """A session's figures. It is the last event."""

    figures: dict[str, Any]

    def to_json(self) -> dict[str, Any]:
        return {"type": "summary"} | self.figures


FREQUENT = (ContinuousOutput, Evidence)
"""The events that are passed on only with `--continuous`, and never recorded."""
Event = (
    Trial | Evidence | Choice | Verification | Prompt | ContinuousOutput | Command | Status | Quality | Notice | Summary
)


def _where_set(**fields: Any) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value is not None}


def json_line(event: Event) -> str:
    return json.dumps(event.to_json())
