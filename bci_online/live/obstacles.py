"""What would keep the decoder from deciding, judged from the last seconds of signal and before any trial is lost."""

import numpy as np

from bci_online.decoders.base import Decoder
from bci_online.decoders.epoch import Undecidable
from bci_online.dsp.screen import bridged, usable
from bci_online.engine.epochs import BRIDGED
from bci_online.engine.frontend import FrontEnd

_FIX_CONTACT = "Check the contact of those electrodes, and the reference and ground."


def obstacle(front: FrontEnd, decoder: Decoder) -> str | None:
    """The cause and the remedy, by the rules by which a trial is cut. `front` must read every electrode."""
    count = min(front.window_hops * front.hop, front.signal.end)
    columns = [front.electrodes.index(name) for name in decoder.channels]
    expected = max(count, round(float(np.ptp(front.timeline.last(count))) * front.rate))
    if 2 * count < expected:
        return "over half of the samples are being lost. Move the receiver nearer, or check the network and the rate."
    alive, valid = usable(front.bad.last(count)[:, columns], expected)
    if 2 * valid.sum() < expected:
        return "most of the signal is flat, railed or artefact. Check the reference and ground, and sit still."
    if bridged(front.signal.last(count)[valid][..., columns], alive):
        return f"{BRIDGED}. Switch off the amplifier's test mode, or check the reference."
    try:
        decoder.check_alive(alive)
    except Undecidable as reason:
        return f"{reason}. {_FIX_CONTACT}"
    return None
