"""Help with the cap: which pin of a board goes to which electrode, and what accuracy to expect of that."""

import json
from dataclasses import dataclass
from functools import cache

from bci_online.common.folders import shipped
from bci_online.dsp.montage import PRESETS

_CYTON = tuple(f"N{number}P" for number in range(1, 9))
_DAISY = (*_CYTON, *(f"Daisy {pin}" for pin in _CYTON))
_EARS = "Clip SRB to one earlobe, and BIAS to the other."


@dataclass(frozen=True)
class Wiring:
    """One preset of `--labels`, as it is plugged in."""

    preset: str
    title: str
    pins: tuple[str, ...] = ()
    ears: str = ""
    compared_with: str = ""
    """The same board's other preset."""

    @property
    def electrodes(self) -> tuple[str, ...]:
        return PRESETS[self.preset]

    def expectation(self) -> str:
        measured = _accuracies()
        if self.preset not in measured:
            return ""
        text = f"Expect about {measured[self.preset]:.0%} of left-or-right trials to be correct"
        if self.compared_with:
            other = "the motor wiring" if self.compared_with.endswith("motor") else "the default wiring"
            text += f", against {measured[self.compared_with]:.0%} with {other}"
        return f"{text}. That is the mean of 20 people on those electrodes of a laboratory amplifier; chance is 50%."


WIRINGS = {
    wiring.preset: wiring
    for wiring in (
        Wiring("cyton-motor", "Cyton, motor wiring (recommended)", _CYTON, _EARS, "cyton"),
        Wiring("cyton", "Cyton, default wiring", _CYTON, _EARS, "cyton-motor"),
        Wiring("cyton-daisy-motor", "Cyton with Daisy, motor wiring (recommended)", _DAISY, _EARS, "cyton-daisy"),
        Wiring("cyton-daisy", "Cyton with Daisy, default wiring", _DAISY, _EARS, "cyton-daisy-motor"),
        Wiring(
            "ganglion-motor",
            "Ganglion, motor wiring (recommended)",
            ("+1", "+2", "+3", "+4"),
            "Clip REF to one earlobe, and D_G to the other. A headband on the forehead cannot read imagined movement.",
        ),
        Wiring("unicorn", "Unicorn"),
        Wiring("muse", "Muse"),
    )
}


@cache
def _accuracies() -> dict[str, float]:
    """`scripts/build_models.py` measures them."""
    return json.loads((shipped("models") / "adaptive-presets.json").read_text(encoding="utf-8"))
