"""Every decoder, fitted to simulated people."""

from dataclasses import replace
from functools import cache

from bci_online.decoders import decoder_class
from bci_online.engine.plan import make_plan
from bci_online.settings.definition import Settings
from bci_online.study.training import fit, run_features, summarise_trials, training_channels
from tests.support.signals import EIGHT, simulated


def signal_for(decoder, seed):
    evoked = decoder_class(decoder).kinds[0] == "evoked"
    return simulated(210, "oddball", seed=seed) if evoked else simulated(24, seed=seed)


def observed(signal, plan):
    return run_features(plan.blank_decoder(EIGHT), signal.info, plan, [signal.block], signal.markers)


@cache
def fitted_plan(decoder, **options):
    """Trained on simulated people 1 to 3, and calibrated on ten trials where the decoder needs that."""
    plan = make_plan(Settings(decoder=decoder, option=options), for_training=True)
    channels = training_channels(EIGHT, plan)
    people = [summarise_trials(observed(signal_for(decoder, seed), plan), plan, EIGHT) for seed in (1, 2, 3)]
    return replace(plan, model=fit(people, plan, channels)).with_settings(
        calibration=10 * (plan.method.calibration == "required")
    )
