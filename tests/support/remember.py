"""Lets evaluations of the same people share their slowest step, which is filtering every recording."""

from bci_online.study import evaluation, parallel

_SMALL_MONTAGE = 32  # electrodes; a full cap's features would fill gigabytes
_features, _summaries = {}, {}


def remember_what_is_read(monkeypatch):
    read, summarise = evaluation.person_features, evaluation._summarise

    def key(runs, plan, *more):
        return repr((runs, plan.decoder, plan.paradigm, plan.settings.cue_length, *more))

    def features(runs, plan, channels, *options):
        if len(channels) > _SMALL_MONTAGE:
            return read(runs, plan, channels, *options)
        if (own := key(runs, plan, channels, options)) not in _features:
            _features[own] = read(runs, plan, channels, *options)
        return _features[own]

    def summary(task, trained_on):
        if len(trained_on) <= _SMALL_MONTAGE or task.protocol.control:
            return summarise(task, trained_on)
        if (own := key(task.person, task.plan, trained_on, task.read)) not in _summaries:
            _summaries[own] = summarise(task, trained_on)[1]
        return task, _summaries[own]

    monkeypatch.setattr(evaluation, "person_features", features)
    monkeypatch.setattr(evaluation, "_summarise", summary)
    monkeypatch.setattr(parallel, "cpu_count", lambda: 1)  # worker processes would remember nothing
