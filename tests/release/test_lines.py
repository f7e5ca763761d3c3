"""The JSON lines of each command, and the report's table."""

import csv
import sys
from types import NoneType

import numpy as np
import pytest
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from tests.release.common import (
    COMMAND,
    DETECTION,
    LABELS,
    MODEL,
    NUMBER,
    ODDBALL,
    OUTPUT,
    RATE,
    RECORDING,
    SCORE,
    TRIAL,
    UNDECIDED,
    assert_form,
    assert_holds,
    stored_signal,
    write_edf,
)
from tests.support.commands import of_type

ONE_JOB = ("--jobs", 1)
EVALUATION = {"decoder": str, "accuracy": NUMBER, "subjects": dict, "interval": list, "kappa": NUMBER}
EVALUATION |= {"first_five": NUMBER, "undecided": int, "paradigm": str, "protocol": str, "channels": list}


@pytest.fixture
def troubled(tmp_path):
    """Pz is flat throughout, everything is flat in the third trial, and the sixth is cut short."""
    samples, cues = stored_signal()
    samples = samples[: 25 * RATE].copy()
    samples[:, LABELS.index("Pz")] = 0
    samples[12 * RATE : 16 * RATE] = 0
    return write_edf(tmp_path / "troubled.edf", samples, cues)


@pytest.mark.parametrize("command", [["replay", RECORDING], ["serve", f"--source=file:{RECORDING}", "--speed=200"]])
class TestSessions:
    def test_trials_then_a_summary(self, command, cli):
        lines = cli.json(*command, "--decoder", "adaptive")
        assert_form(lines, "trial", TRIAL)
        assert_form(lines[-1:], "summary", SCORE | {"simulated": bool})
        assert not of_type(lines, "output")
        trials = of_type(lines, "trial")
        assert [(trial["cue"], trial["time"]) for trial in trials] == stored_signal()[1]
        assert [trial["index"] for trial in trials] == [0, 1, 2, 3, 4, 5]
        for trial in trials:
            probabilities = trial["probabilities"]
            assert list(probabilities) == ["left", "right"] and sum(probabilities.values()) == pytest.approx(1)
            assert trial["decision"] == max(probabilities, key=probabilities.get)

    def test_outputs_and_commands(self, command, cli):
        lines = cli.json(*command, "--model", MODEL, "--self-paced", "--continuous")
        assert_form(lines, "output", OUTPUT)
        assert_form(lines, "command", COMMAND)
        assert not of_type(lines, "trial")
        summary = {"trials": 0, "accuracy": None, "p_value": None, "seconds": 29.99}
        assert_holds(lines[-1], summary | {"commands": len(of_type(lines, "command"))})


def test_the_lines_of_a_troubled_recording(cli, troubled):
    lines = cli.json("replay", troubled, "--continuous")
    trials = of_type(lines, "trial")
    assert trials[0]["dropped"] == ["Pz"]
    assert_form([trials[2]], "trial", UNDECIDED)
    assert "probabilities" not in trials[2]
    assert_form(lines, "status", {"state": str, "time": NUMBER, "quality": dict, "mains": int | NoneType})
    assert_holds(of_type(lines, "status")[0], {"state": "streaming", "quality": {"Pz": "flat"}})
    invalid = [line["probabilities"] for line in of_type(lines, "output") if not line["valid"]]
    assert invalid and all(probabilities == {"left": 0.5, "right": 0.5} for probabilities in invalid)
    assert_holds(lines[-1], {"trials": 5, "scored": 4, "unfinished": 1, "accuracy": lines[-1]["correct"] / 5})


def test_the_names_of_the_electrodes_faults(cli, tmp_path):
    samples = stored_signal()[0][: 8 * RATE].copy()
    samples[:, 0] += 500 * np.sin(2 * np.pi * 50 * np.arange(len(samples)) / RATE)
    samples[:, 1] += np.random.default_rng(0).normal(0, 300, len(samples))
    samples[:, 6], samples[:, 7] = -187_500, 0
    table = np.column_stack([np.arange(len(samples)) / RATE, samples])
    np.savetxt(tmp_path / "a.csv", table, "%.4f", delimiter=",", header=",".join(["time", *LABELS]), comments="")
    status = of_type(cli.json("replay", tmp_path / "a.csv", "--self-paced", "--mains", 50), "status")[-1]
    assert_holds(status, {"quality": {"FC3": "mains", "FC4": "noisy", "CP4": "railed", "Pz": "flat"}, "mains": 50})


def test_an_oddball_session(cli):
    lines = cli.json("replay", ODDBALL)
    trials = of_type(lines, "trial")
    assert_holds(trials[0], {"decision": None, "calibration": True})
    assert list(trials[-1]["probabilities"]) == ["standard", "target"]
    assert_form(lines[-1:], "summary", SCORE | DETECTION | {"calibration": int})


def test_a_live_session_reports_its_state_and_its_transport(cli):
    lines = cli.json("serve", "--source", "demo", "--duration", 0.1, "--decoder", "laterality")
    assert_holds(lines[0], {"type": "status", "state": "waiting"})
    streaming = [line for line in of_type(lines, "status") if line["state"] == "streaming"]
    assert_form(streaming[:1], "status", {"detail": str, "simulated": bool})
    assert_form(lines[-1:], "summary", {"samples": int, "lost_samples": int, "latency_ms": dict})
    assert {"median", "p99"} <= lines[-1]["latency_ms"].keys()


def test_warnings_and_notes_are_lines_in_serve_and_go_to_stderr_in_replay(cli, people):
    run, flags = people / "ann" / "run.edf", ["--learn", "--profile", "ann"]
    serve = ["serve", "--source", f"file:{run}", "--speed", 200, "--duration", 10, *flags]
    assert_form(cli.json(*serve), "note", {"message": str})  # that the profile is saved
    assert_form(cli.json(*serve), "warning", {"message": str})  # that it has seen this recording
    lines = cli.json("replay", run, *flags)
    assert not of_type(lines, "warning") and "bci-online: warning: " in cli.err
    assert lines[-1]["in_training_data"] is True


def test_a_recording_that_fails_is_in_the_summary_and_exits_with_1(cli, tmp_path, monkeypatch):
    resource = pytest.importorskip("resource", reason="needs POSIX limits")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # the limit would cut cached modules short
    flags = ["--source", f"file:{RECORDING}", "--speed", 200, "--duration", 15, "--model", MODEL]
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
    try:
        lines = cli.json("serve", *flags, "--record", tmp_path / "a.xdf", status=1)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert_form(lines[-1:], "summary", {"recording_error": str})


def test_the_reports_table(cli, troubled, tmp_path):
    trials = cli.trials(troubled, "--model", MODEL, "--report", tmp_path / "report.html")
    assert "<html" in (tmp_path / "report.html").read_text(encoding="utf-8")
    header, *rows = csv.reader((tmp_path / "report.csv").read_text(encoding="utf-8").splitlines())
    columns = ["index", "time", "cue", "decision", "correct", "p_left", "p_right"]
    columns += ["warm_up", "calibration", "reason", "simulated"]
    assert header[: len(columns)] == columns and len(rows) == len(trials)
    left, right = (str(round(value, 6)) for value in trials[0]["probabilities"].values())
    assert rows[0][: len(columns)] == ["0", "4.0", "left", "left", "1", left, right, "1", "0", "", "0"]
    assert rows[2][: len(columns)] == ["2", "12.0", "right", "", "0", "", "", "1", "0", trials[2]["reason"], "0"]


def test_train_and_info_on_its_model(cli, people, tmp_path):
    path = tmp_path / "model.npz"
    model = {"type": "model", "path": str(path), "decoder": "csp", "people": ["ann", "bo"], "trials": 24}
    model |= {"simulated": False}
    flags = ["--decoder", "csp", "--classifier", "qda", "--channels", "C3,Cz,C4,CP3,CP4,Pz", "--out", path, *ONE_JOB]
    assert_holds(cli.json("train", people / "ann" / "run.edf", people / "bo" / "run.edf", *flags)[-1], model)
    described = {"options": {"classifier": "qda"}, "channels": LABELS[2:], "classes": ["left", "right"]}
    assert_holds(cli.json("info", path), [model | described | {"paradigm": "left-right"}])


def test_the_default_decoder_trains(cli, people, tmp_path):
    assert cli.json("train", people, "--out", tmp_path / "model.npz", *ONE_JOB)[-1]["decoder"] == "adaptive"
    assert_form(cli.trials(RECORDING, "--model", tmp_path / "model.npz"), "trial", TRIAL)


def test_evaluate_compares_decoders(cli, people):
    lines = cli.json("evaluate", people, "--decoder", "adaptive,laterality", "--decoder", "csp", *ONE_JOB)
    assert_form(lines, "subject", {"decoder": str, "subject": str} | SCORE)
    assert_form(lines, "comparison", {"decoders": list, "measure": str, "difference": NUMBER, "p_value": NUMBER})
    assert_form(lines, "evaluation", EVALUATION)
    comparisons = [{"decoders": ["adaptive", other], "measure": "accuracy"} for other in ("laterality", "csp")]
    assert_holds(of_type(lines, "comparison"), comparisons)
    last = {"type": "evaluation", "decoder": "csp", "paradigm": "left-right", "protocol": "leave-one-out"}
    assert_holds(lines[-1], last | {"channels": LABELS})
    assert list(lines[-1]["subjects"]) == ["ann", "bo", "cy"]


def test_an_evaluation_names_its_conditions(cli):
    lines = cli.json("evaluate", RECORDING, "--decoder=laterality", "--control=shuffled-order", *ONE_JOB)
    assert_holds(lines[-1], {"control": "shuffled-order", "simulated": True, "interval": None})


def test_an_evaluation_says_that_it_learned(cli, people):
    assert cli.json("evaluate", people, "--protocol=split", "--learn", *ONE_JOB)[-1]["learn"] is True


def test_evaluate_on_oddball(cli, oddball_people):
    flags = ["--paradigm", "oddball", "--protocol", "within", "--calibration", 49, *ONE_JOB]
    lines = cli.json("evaluate", oddball_people, *flags)
    assert_form(lines, "subject", SCORE | DETECTION)
    assert_form(lines[-1:], "evaluation", EVALUATION | {"auc": NUMBER, "f1": NUMBER, "calibration": int})


def test_evaluate_filter_transfer(cli, oddball_people):
    flags = ["--decoder", "filter-transfer", "--option", "m=2", "--option", "setting=others", "--sizes", "7,49"]
    lines = cli.json("evaluate", oddball_people, *flags, "--protocol", "transfer", *ONE_JOB)
    too_few, enough = of_type(lines, "transfer")[:2]
    row = {"session": str, "setting": str, "m": int, "calibration": int}
    scores = ("f1", "auc", "accuracy")
    assert_form([too_few], "transfer", row | dict.fromkeys(scores, NoneType) | {"reason": str})
    assert_form([enough], "transfer", row | dict.fromkeys(scores, NUMBER) | {"trials": int})
    assert_form(lines[-1:], "evaluation", dict.fromkeys(scores, NUMBER) | {"decoder": str, "subjects": dict})
    assert lines[-1]["protocol"] == "transfer"


def test_evaluate_self_paced(cli, people):
    lines = cli.json("evaluate", people, "--self-paced", "--threshold", 0.35, "--refractory", 2, *ONE_JOB)
    rates = dict.fromkeys(["hit_rate", "wrong_rate", "false_per_minute"], NUMBER)
    assert_form(lines, "self-paced", rates | {"delay": NUMBER | NoneType})
    assert_holds(of_type(lines, "self-paced"), [{"threshold": 0.35, "trials": 36}])


def test_info_on_a_recording(cli):
    lines = cli.json("info", RECORDING)
    recording = {
        "type": "recording",
        "path": str(RECORDING),
        "format": "XDF",
        "stream": "Simulated participant",
        "simulated": True,
        "rate": 125,
        "samples": 3750,
        "duration": 30,
        "channels": 8,
        "labels": LABELS,
        "electrodes": LABELS,
        "markers": {"left": 3, "right": 3},
        "marker_sources": ["bci-online-markers"],
        "participant": "P01",
        "paradigm": "left-right",
        "events": {},
        "decoder": "adaptive",
        "warnings": [],
    }
    assert_holds(lines, [recording])
    assert len(lines[0]["other_streams"]) == 3


def test_info_on_real_recordings(cli, data):
    physionet = {"participant": "S002", "paradigm": "fists-feet", "events": {"fists": "T1", "feet": "T2"}}
    assert_holds(cli.json("info", data / "eegmmidb/S002/S002R06.edf"), [physionet])
    lines = cli.json("info", data / "xdf/two_amplifiers.xdf")
    assert_form(lines, "recording", {"format": str, "streams": list, "warnings": list, "path": str})


def test_info_on_a_model_a_profile_and_a_filter(cli, stored_home):
    (profile,), (kept,) = stored_home.glob("profiles/*/*.npz"), stored_home.glob("library/*/*.npz")
    fitted = {"decoder": "adaptive", "options": {}, "paradigm": "left-right", "classes": ["left", "right"]}
    fitted |= dict.fromkeys(["people", "trials", "simulated"])
    for kind, path, fields in [("model", MODEL, fitted), ("profile", profile, fitted), ("filter", kept, {})]:
        common = {"type": kind, "format_version": 1, "channels": LABELS, "path": str(path)}
        assert_holds(cli.json("info", path), [common | fields])


def test_streams(cli, amplifier, monkeypatch):
    monkeypatch.setattr(list_ports, "comports", lambda: [ListPortInfo("COM3", skip_link_detection=True)])
    amplifier(LABELS, name="cap", markers="cues")
    lines = cli.json("streams")
    assert_form(lines, "stream", {"host": str, "uid": str})
    streams = {line["name"]: line for line in of_type(lines, "stream")}
    assert_holds(streams["cap"], {"stream_type": "EEG", "role": "eeg", "channels": 8, "rate": 125})
    assert_holds(streams["cues"], {"stream_type": "Markers", "role": "markers", "channels": 1, "rate": 0})
    assert_form(lines, "port", {"port": str, "description": str})
    assert {"cyton", "cyton-daisy", "ganglion", "synthetic"} <= set(of_type(lines, "boards")[0]["names"])


@pytest.mark.parametrize(("settings", "status"), [("ok", 0), ("failed", 1)])
def test_doctor_fails_only_for_what_the_service_needs(settings, status, cli, monkeypatch):
    for variable in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(variable, raising=False)
    if settings == "failed":
        monkeypatch.setenv("BCI_ONLINE_HOME", str(RECORDING / "home"))
    lines = cli.json("doctor", status=status)
    assert_form(lines, "check", {"name": str, "status": str, "detail": str})
    checks = {line["name"]: line["status"] for line in of_type(lines, "check")}
    assert_holds(checks, {"decoding": "ok", "lsl": "ok", "brainflow": "ok", "formats": "ok", "settings": settings})
    assert checks["desktop"] in ("ok", "absent")
