import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, signal

from bci_online.common.errors import InputError
from bci_online.common.stream import Channel, StreamInfo
from bci_online.dsp import electrodes, montage, scalp, spd
from bci_online.dsp.covariance import RunningSum
from bci_online.dsp.filters import Band, FilterBank
from bci_online.dsp.ring import Ring
from bci_online.dsp.whitener import DepartureScores, Whitener, departure, regularised

seeds = st.integers(0, 10_000)


def covariances(seed, count, size=5):
    factors = np.random.default_rng(seed).standard_normal((count, 1, size, 4 * size))
    return factors @ factors.swapaxes(-1, -2)


@pytest.mark.parametrize("rate", [100, 125, 1000, 5000])
def test_the_filter_bank_is_scipys_filters_started_in_steady_state(rate):
    samples = 5000 + np.random.default_rng(0).standard_normal((3 * rate, 2))
    bands = [Band(7, 11), Band(0.5, 20, 3), Band(20, 30, 2), Band(0, 10, 3), Band(0, 30)]
    ours = FilterBank(rate, rate // 25, 2, bands, [50]).apply(np.diff(samples, axis=0, prepend=samples[:1]))
    notches = [signal.butter(3, (48, 52), "bandstop", fs=rate, output="sos")] if rate > 104 else []
    for index, band in enumerate(bands):
        edges, kind = ((band.low, band.high), "bandpass") if band.low else (band.high, "lowpass")
        sections = signal.butter(band.order, edges, kind, fs=rate, output="sos")
        theirs = signal.sosfilt(np.vstack([*notches, sections]), samples - samples[0], axis=0)
        np.testing.assert_allclose(ours[:, index], theirs, atol=1e-6 * theirs.std())


@given(seeds)
def test_matrix_functions_agree_with_scipy_and_keep_inner_products(seed):
    first, second = covariances(seed, 2)[:, 0]
    root = spd.inverse_root(first)
    np.testing.assert_allclose(root, root.T, atol=1e-12)
    np.testing.assert_allclose(root @ first @ root, np.eye(5), atol=1e-9)
    np.testing.assert_allclose(linalg.expm(spd.logm(first)), first, atol=1e-8)
    np.testing.assert_allclose(spd.from_upper(spd.upper(first)), first)
    assert spd.upper(first) @ spd.upper(second) == pytest.approx(np.vdot(first, second))


@given(seeds, st.integers(1, 30))
def test_the_whitener_is_a_bias_corrected_ewma_of_logarithms(seed, count):
    windows, alive, whitener = covariances(seed, count), np.ones(5, bool), Whitener(half_life=4)
    for window in windows:
        whitener.use(alive)
        whitener.add(window, alive)
    mean = np.average(spd.logm(regularised(windows, None)), axis=0, weights=0.5 ** (np.arange(count)[::-1] / 4))
    root = linalg.expm(-mean[0] / 2)
    np.testing.assert_allclose(
        whitener.whiten(windows[0])[0], root @ regularised(windows[0], None)[0] @ root, atol=1e-8
    )


def test_the_whitener_ignores_one_huge_window_and_follows_a_new_gain():
    windows, alive, whitener = covariances(0, 30), np.ones(5, bool), Whitener(8)
    whitener.use(alive)
    for window in windows[:10]:
        whitener.add(window, alive)
    before = whitener.whiten(windows[0])
    whitener.add(1e4 * windows[10], alive)
    np.testing.assert_array_equal(whitener.whiten(windows[0]), before)
    for window in windows[11:]:
        whitener.add(1e4 * window, alive)
    assert 3 < np.trace(whitener.whiten(1e4 * windows[0])[0]) < 10


def test_a_running_sum_forgets_a_huge_term_completely():
    terms = np.random.default_rng(0).random(103)
    terms[5] = 1e18
    running = RunningSum(10, ())
    for term in terms:
        running.add(term)
    running.sum_afresh()
    assert running.total == pytest.approx(terms[-10:].sum(), rel=1e-12)


@given(st.lists(st.integers(0, 25), min_size=1, max_size=12))
def test_a_ring_holds_the_newest_rows(sizes):
    ring = Ring(10)
    for size in sizes:
        ring.extend(np.arange(ring.end, ring.end + size))
    assert ring.last(99).tolist() == list(range(sum(sizes)))[-10:]


@pytest.mark.parametrize(
    ("label", "name"),
    [("Fc5.", "FC5"), ("EEG C3-REF", "C3"), ("EEG-C3", "C3"), ("cz", "Cz"), ("T3", "T7"), ("T6", "P8"),
     ("EEG:C4", "C4"), ("C3-A2", "C3"), ("C3-C4", None), ("EOG", None), ("EEG 1", None), ("", None)],
)  # fmt: skip
def test_labels_as_senders_spell_them(label, name):
    assert electrodes.canonical(label) == name


def test_electrodes_are_where_mne_has_them():
    import mne

    kind = next(name for name in mne.channels.get_builtin_montages() if name.endswith("1005"))
    theirs = mne.channels.make_standard_montage(kind).get_positions()["ch_pos"]
    names = [name for name in electrodes.ELECTRODES if name in theirs]
    for axis in (0, 1, 2):
        assert np.corrcoef(electrodes.positions(names)[:, axis], [theirs[name][axis] for name in names])[0, 1] > 0.97


def test_mirroring_flips_the_side():
    mirror = [electrodes.mirrored(name) for name in electrodes.ELECTRODES]
    flipped = electrodes.positions(mirror) * [-1, 1, 1]
    np.testing.assert_allclose(flipped, electrodes.positions(electrodes.ELECTRODES), atol=1e-12)


def test_labels_name_columns_in_order_and_ignore_the_rest():
    info = StreamInfo("amp", 250, tuple(Channel(label) for label in ("Fp1", "Fp2", "O1", "O2", "Pz")))
    named = montage.relabel(info, montage.parse_labels(" c4; C3 ,-,cz,"))
    assert montage.electrode_columns(named) == {"C3": 1, "Cz": 3, "C4": 0}


@pytest.mark.parametrize(("value", "words"), [("C3,C3", "twice"), ("C3,X9", "not a 10-20"), ("citon", '"cyton"')])
def test_bad_labels_are_refused(value, words):
    with pytest.raises(InputError, match=words):
        montage.parse_labels(value)


def test_a_dead_channel_is_estimated_from_its_neighbours():
    names = [name for name in electrodes.ELECTRODES if electrodes.is_motor(name)]
    field = electrodes.positions(names)[:, 0]
    alive = np.array(names) != "C3"
    np.testing.assert_allclose(scalp.repair(names, alive) @ np.where(alive, field, 99), field, atol=0.03)


@given(seeds)
def test_scores_without_whitening_equal_those_of_the_departure(seed):
    *past, window, one, other = covariances(seed, 6)
    alive, whitener = np.array([True, True, False, True, True]), Whitener(4)
    for earlier in past:
        whitener.use(alive)
        whitener.add(earlier, alive)
    weights = np.stack([one, other])[..., :4, :4]
    expected = (weights * departure(whitener, window)).sum(axis=(1, 2, 3))
    np.testing.assert_allclose(DepartureScores(whitener, weights).of(window), expected, atol=1e-9)
