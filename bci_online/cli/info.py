"""`bci-online info`"""

from argparse import Namespace
from collections import Counter
from typing import Any

from bci_online.cli.common import read_options, show
from bci_online.common import archive
from bci_online.common.errors import listing
from bci_online.dsp.electrodes import canonical
from bci_online.recordings import read_recording
from bci_online.recordings.recording import NoSingleStream, Recording

_NO_LABELS = "The channels have no labels: name them with --labels."


def run(args: Namespace) -> None:
    if args.file.suffix.lower() == ".npz":
        record = _model(args)
    else:
        try:
            record = _recording(read_recording(args.file, read_options(args)))
        except NoSingleStream as error:
            record = {"type": "recording", "format": "XDF", "streams": error.streams, "warnings": [str(error)]}
    lines = [f"{args.file}: {record['type']}"]
    for key, value in record.items():
        if key != "type" and value not in (None, False, [], {}):
            lines.append(f"  {key.replace('_', ' ') + ':':<16}{_words(key, value)}")
    show(args, record | {"path": str(args.file)}, "\n".join(lines))


def _words(key: str, value: Any) -> str:
    if key in ("streams", "other_streams", "warnings"):
        return f"\n{'':18}".join(value)
    if key == "markers":
        return listing((f'"{text}" ×{count}' for text, count in value.items()), 30)
    if isinstance(value, dict):
        return listing(f"{name}={item}" for name, item in value.items())
    if isinstance(value, list | tuple):
        return listing((item or "(no label)" for item in value), 200)
    return f"{value:g} {'Hz' if key == 'rate' else 's'}" if key in ("rate", "duration") else str(value)


def _recording(recording: Recording) -> dict[str, Any]:
    info = recording.info
    return {
        "type": "recording",
        "format": recording.format,
        "stream": info.name,
        "simulated": info.simulated,
        "rate": info.rate,
        "samples": recording.n_samples,
        "duration": round(recording.n_samples / info.rate, 3),
        "channels": len(info.channels),
        "labels": info.labels if any(info.labels) else [],
        "electrodes": [
            name for channel in info.channels if channel.kind == "eeg" and (name := canonical(channel.label))
        ],
        "markers": dict(Counter(marker.text for marker in recording.markers).most_common()),
        "marker_sources": sorted({marker.source for marker in recording.markers}),
        "participant": recording.participant,
        "paradigm": recording.task and recording.task.name,
        "events": {name: texts[0] for name, texts in recording.events.items()},
        "decoder": recording.notes[0].get("decoder") if recording.notes else None,
        "other_streams": recording.others,
        "warnings": recording.warnings if any(info.labels) else [*recording.warnings, _NO_LABELS],
    }


def _model(args: Namespace) -> dict[str, Any]:
    from bci_online.decoders.model import load_model

    metadata, _ = archive.read(args.file, None)
    record = {"type": metadata.get("kind"), "format_version": metadata["format_version"]}
    if record["type"] not in ("model", "profile"):
        return record | {key: metadata.get(key) for key in ("person", "channels")}
    model = load_model(args.file, record["type"])
    return record | {
        "decoder": model.decoder,
        "options": model.options,
        "paradigm": model.paradigm.name,
        "classes": model.paradigm.classes,
        "channels": model.channels,
        **{key: model.training.get(key) for key in ("people", "trials", "simulated")},
    }
