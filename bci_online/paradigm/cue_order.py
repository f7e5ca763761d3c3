"""The order of cues: balanced, and with nothing for a person or a decoder to predict."""

import numpy as np

from bci_online.paradigm.definition import Paradigm


def cue_order(paradigm: Paradigm, count: int, random: np.random.Generator) -> list[int]:
    """Class indices in the paradigm's proportions, shuffled as a whole so that no block has a known end."""
    first, second = (cue.share for cue in paradigm.cue_classes)
    seconds = min(count, int(count * second / (first + second) + random.random()))
    if first >= 3 * second and count > 2 * seconds:
        # A rare class never comes twice running, where its two responses would blur into one.
        places = np.sort(random.choice(count - seconds, seconds, replace=False)) + np.arange(1, seconds + 1)
    else:
        places = random.choice(count, seconds, replace=False)
    return np.isin(np.arange(count), places).astype(int).tolist()
