"""Every decoder, fitted to simulated people."""

from dataclasses import replace
from functools import cache

from bci_online.decoders import decoder_class
from bci_online.engine.plan import Settings, make_plan
from bci_online.study.training import digest, fit, run_features
from tests.support.signals import EIGHT, simulated


def signal_for(decoder, seed):
    evoked = decoder_class(decoder).kind == "evoked"
    return simulated(210, "oddball", seed=seed) if evoked else simulated(24, seed=seed)


def observed(signal, plan):
    return run_features(plan.blank_decoder(EIGHT), signal.info, plan, [signal.block], signal.markers)


@cache
def fitted_plan(decoder, **options):
    """Trained on simulated people 1 to 3, and calibrated on ten trials where the decoder needs that."""
    plan = make_plan(Settings(decoder=decoder, options=options), for_training=True)
    channels = plan.method.training_channels(EIGHT, explicit=False)
    people = [digest(observed(signal_for(decoder, seed), plan), plan, EIGHT) for seed in (1, 2, 3)]
    return replace(plan, model=fit(people, plan, channels), calibration=10 * (plan.method.calibration == "required"))
