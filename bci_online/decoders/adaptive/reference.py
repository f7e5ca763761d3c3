"""The person's recent mean covariance, against which each phase of a trial is measured."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bci_online.common.stream import Array
from bci_online.decoders.adaptive.montage import electrodes_to_add
from bci_online.decoders.adaptive.phases import REBOUND, SCORE_WEIGHTS, WHITENER_SHARES
from bci_online.decoders.base import Arrays
from bci_online.decoders.epoch import Undecidable
from bci_online.dsp.covariance import mean_power
from bci_online.dsp.whitener import Whitener, departure, regularised

_HALF_LIFE = 8  # trials
_UNCUED_SHARE = 0.25  # of a trial, for 2 s of rest
_LOUDEST = 3.0  # times the median power; a louder uncued window is left out


@dataclass(frozen=True)
class Measurement:
    """One trial, or what there is of it so far, against the reference."""

    channels: tuple[int, ...]
    departures: Array
    """(n_phases, n_bands, n, n) on those channels."""
    passed: Array
    """(n_phases,) how much of each phase is behind it. Zero for one that is missing."""
    composition: Array
    """(n_phases,) their shares in the whitener. The remainder is rest."""


class _State:
    """A whitener, and how much of it each phase makes up."""

    def __init__(self, whitener: Whitener, totals: Array) -> None:
        self.whitener, self.totals = whitener, totals

    def copy(self) -> "_State":
        return _State(self.whitener.copy(), self.totals)

    def add(self, covariances: Array, alive: Array, share: float, phase: int = -1) -> None:
        self.whitener.add(covariances, alive, share)
        self.totals = self.totals * 0.5 ** (share / _HALF_LIFE)
        self.totals[phase] += share


class Reference:
    """A trial is measured against all that came before it, together with those of its own phases that are over."""

    def __init__(self, channels: Sequence[str]) -> None:
        self._channels = np.array(channels)
        self._state = _State(Whitener(_HALF_LIFE), np.zeros(len(WHITENER_SHARES) + 1))
        self._steps: list[tuple[bytes, _State]] = []
        """The states on the way through the open trial, each with the input that led to it. They save time only."""

    def measure(self, features: Arrays) -> Measurement:
        """It changes nothing, so it also serves a trial that is under way."""
        state = self._after(features, features["passed"] == 1)
        if not state.whitener.weight:
            state = self._after(features, features["passed"] > 0)
        channels = state.whitener.channels
        passed = features["passed"] * features["alive"][:, channels].all(axis=1)
        departures = np.zeros((*features["covariances"].shape[:2], len(channels), len(channels)))
        departures[passed > 0] = departure(state.whitener, features["covariances"][passed > 0])
        return Measurement(tuple(channels.tolist()), departures, passed, state.totals[:-1] / state.totals.sum())

    def take_in(self, features: Arrays) -> None:
        """Move on past a trial. Its baseline stands in for a rebound that was not read."""
        self._state, self._steps = self._after(features, features["passed"] > 0), []
        if not features["passed"][REBOUND] and features["baseline_alive"].any():
            self._state.add(features["baseline"], features["baseline_alive"], WHITENER_SHARES[REBOUND])

    def _after(self, features: Arrays, phases: Array) -> _State:
        """The state after any rest before this trial, and after the phases of that mask."""
        alive = self._best_channels(features)
        state, is_new = self._step(0, alive, features["rest"], features["baseline"])
        if is_new:
            state.whitener.use(alive)
            if electrodes_to_add(self._channels[state.whitener.channels].tolist()):
                state.whitener.use(alive, at_once=True)  # a repaired electrode that no trial can do without
            uncued = list(zip(features["rest"], features["rest_alive"], strict=True))
            if uncued or not state.whitener.weight:
                uncued.append((features["baseline"], features["baseline_alive"]))
            for covariances, mask in _quiet(uncued, state.whitener.channels):
                state.add(covariances, mask, _UNCUED_SHARE)
        for depth, phase in enumerate(np.flatnonzero(phases).tolist(), 1):
            covariances, mask, passed = (features[key][phase] for key in ("covariances", "alive", "passed"))
            state, is_new = self._step(depth, np.array(phase), covariances, mask, passed)
            if is_new:
                state.add(covariances, mask, WHITENER_SHARES[phase] * passed, phase)
        return state

    def _step(self, depth: int, *inputs: Array) -> tuple[_State, bool]:
        """The state that these inputs led to before; or else a copy of the previous one, for the caller to advance."""
        key = b"".join(array.tobytes() for array in inputs)
        is_new = depth >= len(self._steps) or self._steps[depth][0] != key
        if is_new:
            self._steps[depth:] = [(key, (self._steps[depth - 1][1] if depth else self._state).copy())]
        return self._steps[depth][1], is_new

    def _best_channels(self, features: Arrays) -> Array:
        """Those that work throughout, unless it costs less to leave out a phase in which many did not."""
        masks, weights = features["alive"], SCORE_WEIGHTS * features["passed"]

        def merit(mask: Array) -> tuple[bool, float]:
            covered = masks[:, mask].all(axis=1)
            return not electrodes_to_add(self._channels[mask].tolist()), mask.sum() * weights[covered].sum()

        present = masks[weights > 0]
        best = present[0] if present.all() else max([present.all(axis=0), *present], key=merit)
        if best.sum() < 3:
            raise Undecidable("fewer than three electrodes have usable signal")
        return best


def _quiet(windows: list[tuple[Array, Array]], channels: Array) -> list[tuple[Array, Array]]:
    """Those that have the channels, less any in which the person was still settling down."""
    windows = [(covariances, mask) for covariances, mask in windows if mask[channels].all()]
    powers = np.array([np.log(mean_power(regularised(matrices, channels))).mean() for matrices, _ in windows])
    limit = np.sort(powers)[(len(powers) - 1) // 2] + np.log(_LOUDEST) if windows else 0
    return [window for window, power in zip(windows, powers, strict=True) if power <= limit]
