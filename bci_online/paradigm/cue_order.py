"""The order of cues: balanced, and with nothing for a person or a decoder to predict."""

import numpy as np

from bci_online.common.stream import Array
from bci_online.paradigm.definition import Paradigm


def cue_order(paradigm: Paradigm, count: int, random: np.random.Generator) -> list[int]:
    """Class indices in the paradigm's proportions, shuffled as a whole so that no block has a known end."""
    shares = [cue.share for cue in paradigm.cue_classes]
    order, free = np.zeros(count, int), np.arange(count)
    for label in range(len(shares) - 1, 0, -1):  # the first class gets the places that are left
        share, others = shares[label], sum(shares[:label])
        wanted = min(len(free), int(len(free) * share / (others + share) + random.random()))
        if len(shares) == 2 and others >= 3 * share and count > 2 * wanted:
            places = _never_adjacent(len(free), wanted, random)
        else:
            places = random.choice(len(free), wanted, replace=False)
        order[free[places]] = label
        free = np.delete(free, places)
    return order.tolist()


def _never_adjacent(count: int, wanted: int, random: np.random.Generator) -> Array:
    """Places for a rare class. Two of its stimuli running would blur their responses into one."""
    return np.sort(random.choice(count - wanted, wanted, replace=False)) + np.arange(1, wanted + 1)
