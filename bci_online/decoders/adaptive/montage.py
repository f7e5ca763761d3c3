"""Which electrodes the default decoder reads, and which it cannot do without."""

from collections.abc import Sequence

from bci_online.common.errors import InputError, Option, listing
from bci_online.common.stream import Array
from bci_online.decoders.epoch import Undecidable
from bci_online.dsp.electrodes import is_motor, motor_cortex_side, row_of


def electrodes_to_add(channels: Sequence[str]) -> list[str]:
    """What a montage lacks: three electrodes, with one over each motor cortex among them."""
    sides = {motor_cortex_side(name) for name in channels}
    wanted = [name for side, name in (("left", "C3"), ("right", "C4")) if side not in sides]
    spare = [name for name in ("Cz", "C3", "C4") if name not in (*channels, *wanted)]
    return wanted + spare[: max(0, 3 - len(channels) - len(wanted))]


def usual_electrodes(available: Sequence[str]) -> list[str]:
    """The motor ones, or all but the frontmost where those are few. Eyes follow cues, and would beat chance."""
    motor = [name for name in available if is_motor(name)]
    return motor if len(motor) >= 8 else [name for name in available if row_of(name) not in ("N", "Fp", "AF")]


def choose_channels(
    available: Sequence[str], trained_on: Sequence[str] | None, explicit: bool
) -> tuple[tuple[str, ...], list[str]]:
    known = [name for name in available if trained_on is None or name in trained_on]
    if explicit and len(known) < len(available):
        unknown = listing(name for name in available if name not in known)
        raise InputError(f"The model has no data for {unknown}. Take them out of ", Option("channels"), ".")
    chosen = known if explicit else usual_electrodes(known)
    if not (lacking := electrodes_to_add(chosen)):
        return tuple(chosen), []
    fault = (
        f"Motor imagery needs three electrodes, with one over each motor cortex, but the usable ones "
        f"are: {listing(chosen)}. Add {listing(lacking)}"
    )
    if explicit and len(chosen) >= 3:
        return tuple(chosen), [f"{fault}; without them, the decisions do not reflect motor imagery."]
    raise InputError(f"{fault}, or correct the names with ", Option("labels"), ".")


def working_electrodes(channels: Sequence[str], indices: Array | Sequence[int]) -> list[str]:
    """The names of those channels. Raises Undecidable where the others' loss leaves a motor cortex unread."""
    names = [channels[index] for index in indices]
    if len(names) < 3:
        raise Undecidable("fewer than three electrodes have usable signal")
    if electrodes_to_add(names) and not electrodes_to_add(channels):
        dead = listing(name for name in channels if name not in names)
        raise Undecidable(f"no usable signal over one motor cortex ({dead})")
    return names


def check_profile(learned_on: Sequence[str], channels: Sequence[str]) -> None:
    if set(learned_on) != set(channels):
        raise InputError(
            f"The profile was learned on other electrodes ({listing(learned_on)}). Select those with ",
            Option("channels"),
            ", or start a new profile.",
        )
