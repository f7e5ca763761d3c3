"""Where each pair's scores divide its two classes."""

import numpy as np

from bci_online.common.stream import Array
from bci_online.decoders.adaptive.phases import BANDS, SPANS
from bci_online.decoders.adaptive.population import MIRROR_TWINS
from bci_online.decoders.adaptive.readout import Readout, pairs_of
from bci_online.paradigm.definition import Paradigm

_PRIOR_TRIALS = 4  # what the templates' expectation is worth
_MEMORY = 60  # trials


class Thresholds:
    """Midway between what the two templates would score, corrected by the running mean of the person's scores.

    That mean says something only where the classes come equally often. Left against right needs no correction,
    by symmetry, so there a person may mean one class throughout.
    """

    def __init__(self, paradigm: Paradigm) -> None:
        shares, classes = np.array([cue.share for cue in paradigm.cue_classes]), paradigm.classes
        self._mix, self._pairs = shares / shares.sum(), pairs_of(len(classes))
        twins = np.array([MIRROR_TWINS.get(classes[first]) == classes[second] for first, second in self._pairs])
        self._movable = (~twins & (shares == shares[0]).all())[:, None, None]
        self._corrections = np.zeros((len(self._pairs), len(SPANS), len(BANDS)))
        self._counts = np.full(len(SPANS), float(_PRIOR_TRIALS))

    def midpoints(self, readout: Readout, composition: Array) -> Array:
        """(n_pairs, n_phases, n_bands), from the templates alone."""
        expected = readout.expected_scores(composition, self._mix)
        return expected[np.arange(len(self._pairs))[:, None], self._pairs].mean(axis=1)

    def current(self, readout: Readout, composition: Array) -> Array:
        return self.midpoints(readout, composition) + self._corrections

    def follow(self, scores: Array, readout: Readout, composition: Array, passed: Array) -> None:
        """Take in a cued trial's scores. Its class plays no part."""
        surprise = scores - readout.expected_scores(composition, self._mix).mean(axis=1) - self._corrections
        self._counts = np.minimum(self._counts + passed, _MEMORY)
        self._corrections += self._movable * surprise * (passed / self._counts)[:, None]
