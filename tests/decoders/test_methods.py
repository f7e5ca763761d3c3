"""Each method's own mathematics, against its paper or an independent library."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from sklearn.base import clone
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis

from bci_online.common.errors import InputError
from bci_online.decoders.adaptive.decoder import Adaptive
from bci_online.decoders.estimators.autoencoder import SIZES, SupervisedAutoencoder
from bci_online.decoders.estimators.classifiers import CLASSIFIERS, QDA, chronological_folds
from bci_online.decoders.estimators.csp import CSP
from bci_online.decoders.estimators.evoked import PercentileScaler
from bci_online.decoders.estimators.selection import BestPairs
from bci_online.decoders.estimators.spectral import burg, fourier, power_gains
from bci_online.decoders.estimators.transfer import bagged_transform, discriminative_ratio
from bci_online.decoders.pipeline import implied_filters
from bci_online.decoders.published import lotte, sisae
from bci_online.decoders.published.filter_transfer import advised_setting, electrode_filters
from bci_online.decoders.published.heger import weighted_vote
from bci_online.decoders.published.sob import SmoothedBaseline
from bci_online.dsp.electrodes import ELECTRODES
from bci_online.dsp.filters import Band
from bci_online.dsp.montage import PRESETS
from bci_online.dsp.spd import upper
from bci_online.engine.features import labelled_trials
from bci_online.recordings.recording import ReadOptions
from bci_online.settings.definition import Settings
from bci_online.study.dataset import find
from bci_online.study.training import person_features
from tests.support.signals import EIGHT

LABELS = np.arange(60) % 2


@pytest.fixture
def random():
    return np.random.default_rng(0)


def test_csp_agrees_with_mne(random):
    from mne.decoding import CSP as TheirCSP

    sources = random.standard_normal((60, 6, 300)) * np.where(LABELS[:, None], np.linspace(0.5, 2, 6), 1)[:, :, None]
    epochs = random.standard_normal((6, 6)) @ (sources - sources.mean(axis=2, keepdims=True))
    ours = CSP(n_pairs=2).fit((epochs @ epochs.swapaxes(1, 2))[:, None], LABELS).filters_[0]
    theirs = TheirCSP(4, component_order="alternate", cov_est="epoch").fit(epochs, LABELS).filters_[:4]
    cosines = (ours * theirs).sum(axis=1) / np.linalg.norm(ours, axis=1) / np.linalg.norm(theirs, axis=1)
    np.testing.assert_allclose(np.abs(cosines), 1, atol=1e-6)


@given(st.integers(0, 1000))
def test_burg_agrees_with_statsmodels(seed):
    from statsmodels.regression.linear_model import burg as their_burg

    samples = signal.lfilter([1], [1, -0.9, 0.4], np.random.default_rng(seed).standard_normal((250, 2)), axis=0)
    np.testing.assert_allclose(burg(samples, 4), [their_burg(column, 4)[0] for column in samples.T], atol=1e-9)


@pytest.mark.parametrize("size", SIZES)
def test_the_autoencoders_gradient_is_that_of_its_loss(size, random):
    network, inputs = SupervisedAutoencoder(size, alpha=0.7, beta=1.3), random.standard_normal((9, 6))
    flat = network.initial_parameters(6, random)
    flat += 0.05 * random.standard_normal(len(flat))
    chosen = random.choice(len(flat), min(len(flat), 200), replace=False)

    def slope(index):
        step = 1e-6 * (np.arange(len(flat)) == index)
        return (network.loss(flat + step, inputs, LABELS[:9]) - network.loss(flat - step, inputs, LABELS[:9])) / 2e-6

    np.testing.assert_allclose(
        network.gradient(flat, inputs, LABELS[:9])[chosen], [slope(at) for at in chosen], atol=1e-7
    )


def test_the_autoencoder_is_frozen_while_the_classifier_trains_on(random):
    inputs = random.standard_normal((60, 6))
    joint, both = (SupervisedAutoencoder(1, classifier_epochs=n).fit(inputs, LABELS).parameters_ for n in (0, 150))
    head = 3 * (3 * 3 + 3) + 3 + 1
    np.testing.assert_array_equal(joint[:-head], both[:-head])
    assert (joint[-head:] != both[-head:]).all()


def test_sisae_learns_to_reconstruct_real_features(data):
    people = find([data / "eegmmidb" / f"S00{n}" for n in range(1, 5)], Settings(decoder="sisae"), ReadOptions())
    trials = [
        trial for person in people.people for trial in person_features(person.runs, people.plan, EIGHT, people.read)
    ]
    decoder = people.plan.blank_decoder(EIGHT)
    inputs, labels = decoder.summarise(labelled_trials(trials))
    pipeline = decoder.pipeline().fit(inputs, labels)
    features, network = pipeline[:-1].transform(inputs), pipeline[-1]
    briefly = clone(network).set_params(joint_epochs=2, classifier_epochs=0).fit(features, labels)
    assert network.reconstruction_error(features) < 0.6 * min(1, briefly.reconstruction_error(features))


def test_the_banks_are_the_papers():
    assert len(set(sisae.BANDS)) == 666
    assert [band[:2] for band in lotte.BANKS["9x4"]][::8] == [(4, 8), (36, 40)]
    assert [band[:2] for band in lotte.MULTI_RESOLUTION][4:7] == [(30, 40), (7, 13), (13, 19)]


def test_weighting_the_spectrum_equals_filtering(random):
    noise, band = random.standard_normal((2000, 300)), Band(8, 14, 3)
    filtered = signal.sosfilt(band.sections(500), noise, axis=0)[1000:].var()
    weighted = power_gains([band], sisae.HERTZ) @ np.abs(fourier(noise[1000:], 500, sisae.HERTZ)) ** 2
    assert weighted.mean() == pytest.approx(filtered, rel=0.05)  # two sides of the spectrum, in bins of 0.5 Hz


def test_selection_keeps_the_informative_feature_with_its_partner(random):
    features = random.standard_normal((60, 8))
    features[:, 5] += 3 * LABELS
    assert BestPairs(1).fit(features, LABELS).columns_.tolist() == [4, 5]


def test_qda_agrees_with_scikit_learn(random):
    features = random.standard_normal((600, 3)) * (1 + np.tile(LABELS, 10)[:, None])
    ours, theirs = (one.fit(features, np.tile(LABELS, 10)) for one in (QDA(), QuadraticDiscriminantAnalysis()))
    np.testing.assert_allclose(ours.predict_proba(features), theirs.predict_proba(features), atol=5e-3)


@pytest.mark.parametrize("name", CLASSIFIERS)
def test_classifiers_follow_scikit_learns_conventions(name, random):
    features = random.standard_normal((60, 3)) + 4 * LABELS[:, None]
    assert clone(CLASSIFIERS[name]()).fit(features, LABELS).score(features, LABELS) == 1


def test_folds_are_chronological():
    assert [test.tolist() for _, test in chronological_folds(LABELS[:10])] == [[0, 1], [2, 3], [4, 5], [6, 7], [8, 9]]


@pytest.mark.parametrize("half_life", [1, 4, 8])
def test_sobs_baseline_halves_in_its_half_life(half_life):
    baseline = SmoothedBaseline(half_life)
    for power in (9, *[1] * half_life):
        features = baseline.normalise({"baseline": power * np.eye(2), "trial": 10 * np.eye(2)})
    np.testing.assert_allclose(features, upper(2 * np.eye(2)))


def test_spatial_filters_are_recovered_from_weights():
    strong, weak = np.array([0.6, 0.8, 0]), np.array([0, 0, 1.0])
    filters, weights = implied_filters(upper(np.outer(weak, weak) - 3 * np.outer(strong, strong)))
    np.testing.assert_allclose(np.abs(filters[:2]), [strong, weak], atol=1e-12)
    np.testing.assert_allclose(weights[:2], [-3, 1])


def test_hegers_ratio_transform_and_vote():
    values = np.column_stack([np.where(LABELS, 4.0, 6.0), np.full(60, 5.0)])
    np.testing.assert_allclose(discriminative_ratio([(values, LABELS)]), [0.5, 0])
    np.testing.assert_allclose(bagged_transform(values[:, :1], LABELS), [[-5], [1]])
    np.testing.assert_allclose(weighted_vote(np.array([-1.0, -1.0, 2.0])), [1 / 3, 2 / 3])


def test_metzens_scaling_electrodes_and_advice():
    assert PercentileScaler().fit(np.arange(1001.0)[:, None]).transform(np.array([[25], [975]])).ravel().tolist() == [
        0,
        1,
    ]
    channels = ("Fz", "C3", "Cz", "P3", "O1")
    assert [channels[at] for at in electrode_filters(channels, 4).argmax(axis=1)] == ["Cz", "Fz", "P3", "O1"]
    cases = [
        (84, 4, True, True),
        (840, 2, False, True),
        (84, 32, True, True),
        (84, 4, False, False),
        (420, 8, True, True),
    ]
    assert [advised_setting(*case) for case in cases] == ["own", "others", "none", "none", "scratch"]


def test_adaptive_picks_the_motor_channels_or_else_all_but_the_eyes():
    assert len(Adaptive.choose_channels(ELECTRODES, None, explicit=False)[0]) == 28
    assert Adaptive.choose_channels(PRESETS["cyton"], None, explicit=False) == (PRESETS["cyton"][2:], [])


@pytest.mark.parametrize(
    ("channels", "add"), [(PRESETS["muse"], "Add C3, C4"), (("C3", "C4"), "Add Cz"), (("C3", "Cz", "Pz"), "Add C4")]
)
def test_adaptive_refuses_an_unfit_montage_and_names_what_to_add(channels, add):
    with pytest.raises(InputError, match=add):
        Adaptive.choose_channels(channels, None, explicit=False)


def test_adaptive_obeys_explicit_channels_with_a_warning():
    channels, (warning,) = Adaptive.choose_channels(("Fp1", "Fp2", "Fz"), None, explicit=True)
    assert channels == ("Fp1", "Fp2", "Fz") and "do not reflect motor imagery" in warning
