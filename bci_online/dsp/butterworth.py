"""Butterworth filters as second-order sections, in SciPy's layout and with SciPy's responses.

Importing `scipy.signal` takes longer than all the rest of starting the service, so the engine does without it.
"""

import numpy as np

from bci_online.common.stream import Array


def low_pass(order: int, hertz: float, rate: float) -> Array:
    sections = []
    for pole in _bilinear(_warped(hertz, rate) * _prototype_poles(order)):
        if pole.imag:
            sections.append([1, 2, 1, *_quadratic(pole, pole.conjugate())])
        else:
            sections.append([1, 1, 0, *_quadratic(pole, 0)])
    return _unit_gain(np.array(sections), at=1)


def band_pass(order: int, low: float, high: float, rate: float) -> Array:
    low, high = _warped(low, rate), _warped(high, rate)
    sections = [[1, 0, -1, *denominator] for denominator in _band_denominators(order, low, high)]
    return _unit_gain(np.array(sections), at=_bilinear(1j * np.sqrt(low * high)))


def band_stop(order: int, low: float, high: float, rate: float) -> Array:
    low, high = _warped(low, rate), _warped(high, rate)
    zero = _bilinear(1j * np.sqrt(low * high))
    numerator = _quadratic(zero, zero.conjugate())
    return _unit_gain(np.array([[*numerator, *own] for own in _band_denominators(order, low, high)]), at=1)


def apply_sections(sections: Array, samples: Array, state: Array) -> tuple[Array, Array]:
    """As `scipy.signal.sosfilt` along the first axis. It steps through the samples, so it suits only a few."""
    output, state = samples.copy(), state.copy()
    for (b0, b1, b2, _, a1, a2), delays in zip(sections.tolist(), state, strict=True):
        for index, value in enumerate(output):
            result = b0 * value + delays[0]
            delays[0] = b1 * value - a1 * result + delays[1]
            delays[1] = b2 * value - a2 * result
            output[index] = result
    return output, state


def _warped(hertz: float, rate: float) -> float:
    """The analogue frequency that the bilinear transform takes to this one."""
    if not 0 < hertz < rate / 2:
        raise ValueError(f"a filter's edge at {hertz:g} Hz needs over {2 * hertz:g} samples a second")
    return float(np.tan(np.pi * hertz / rate))


def _bilinear(analogue: Array) -> Array:
    return (1 + analogue) / (1 - analogue)


def _prototype_poles(order: int) -> Array:
    """Those of the analogue low-pass at frequency 1, with one of each conjugate pair."""
    return -np.exp(1j * np.pi * np.arange(order - 1, -1, -2) / (2 * order))


def _band_denominators(order: int, low: float, high: float) -> list[list[float]]:
    """A band-pass and a band-stop have the same poles: two for each of the prototype's."""
    denominators = []
    for pole in _prototype_poles(order):
        centre = pole * (high - low) / 2
        pair = _bilinear(centre + np.array([1, -1]) * np.sqrt(centre**2 - low * high))
        denominators += [_quadratic(one, one.conjugate()) for one in pair] if pole.imag else [_quadratic(*pair)]
    return denominators


def _quadratic(*roots: complex | Array) -> list[float]:
    """The coefficients of the real polynomial with these two roots."""
    return np.poly(np.array(roots)).real.tolist()


def _unit_gain(sections: Array, at: complex | Array) -> Array:
    """Scale each section to pass one point of the unit circle unchanged in size."""
    powers = at ** np.arange(0.0, -3, -1)
    sections[:, :3] *= np.abs(sections[:, 3:] @ powers / (sections[:, :3] @ powers))[:, None]
    return sections
