"""The commands, their flags, the values that those accept, and the exit statuses."""

import hashlib
import re
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pytest

from bci_online import __version__
from tests.release.common import LABELS, MODEL, ODDBALL, RATE, RECORDING, V1, stored_signal, write_edf
from tests.support.commands import of_type

FILE = "--markers --stream --rate --board"
METHOD = "--paradigm --decoder --classifier --option --labels --channels --events --mains"
PERSON = "--model --learn --calibration --profile --participant --keep-filter --self-paced --threshold --refractory"
LIVE = f"--source --serial-port --board-option {FILE} {METHOD} {PERSON} --name"
FLAGS = {
    "gui": f"{LIVE} --trials --out --unattended --no-feedback",
    "serve": f"{LIVE} --record --duration --udp --continuous --speed --json",
    "replay": f"{FILE} {METHOD} {PERSON} --chunk --duration --continuous --report --json",
    "play": f"{FILE} --paradigm --events --labels --name --duration --speed",
    "train": f"--out {FILE} {METHOD} --jobs --json",
    "evaluate": f"{FILE} {METHOD} --learn --calibration --self-paced --threshold --refractory --protocol "
    "--train-people --sizes --last --control --plot --jobs --json",
    "info": f"{FILE} --json",
    "streams": "--json",
    "doctor": "--json",
    "fetch": "--out --subjects --runs --url",
}
CLASSIFIERS = {"classifier": "lda qda gmm svm"}
DECODER_OPTIONS = {
    **{name: {} for name in ["whitened-cov", "logbp-svm", "csp-logvar-lda", "csp-var-svm", "calib"]},
    **dict.fromkeys(["bandpower", "ar", "psd", "csp"], CLASSIFIERS),
    "fbcsp": CLASSIFIERS | {"bank": "9x4 6x5 5x6 4x7", "pairs": "4 6 10 20"},
    "mr-fbcsp": CLASSIFIERS | {"pairs": "20 6 10"},
    "sisae": {"size": "1 2 3 4 5", "alpha": "0.1 0.5 1.0 2.0 10.0", "beta": "0.1 0.5 1.0 2.0 10.0"},
    "xdawn": {},
    "filter-transfer": {"setting": "auto none scratch own", "m": "2 4 8 16 32 62"},
}


@pytest.fixture
def printed(cli, capsys):
    """What a command such as --help prints before it exits with status 0."""

    def run(*arguments):
        try:
            return cli(*arguments)
        except SystemExit as stop:
            assert not stop.code
            return capsys.readouterr().out

    return run


@pytest.fixture(scope="module")
def short(tmp_path_factory):
    """One trial, in a file that stores no settings."""
    samples, cues = stored_signal()
    return write_edf(tmp_path_factory.mktemp("short") / "run.edf", samples[: 8 * RATE], cues[:1])


def words(text):
    return set(re.findall(r"[\w-]+", text))


def test_help_and_version(printed):
    assert FLAGS.keys() <= words(printed("--help")) and printed("-h") == printed("--help")
    assert printed("--version") == f"bci-online {__version__}\n"


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_keeps_its_flags(command, printed):
    defined = re.findall(r"^  (--[\w-]+)", printed(command, "--help"), re.MULTILINE)
    assert set(FLAGS[command].split()) <= set(defined)


@pytest.mark.parametrize(
    "flags",
    [
        "--paradigm left-right",
        "--paradigm=Left-Right",
        "--paradigm fists-feet --events fists=left,feet=right",
        "--paradigm oddball --calibration 10 --events target=left,standard=right",
        "--decoder ADAPTIVE",
        "--decoder laterality",
        "--decoder csp_var_svm --calibration 4",
        "--decoder csp --calibration 4 --classifier QDA",
        "--decoder fbcsp --calibration 4 --option PAIRS=6 --option bank=6x5",
        "--labels cyton",
        "--labels unicorn",
        "--labels -,-,C3,Cz,C4,-,-,-",
        "--channels c3;CZ;c4;",
        "--events LEFT=Left,right=T2",
        "--mains 50",
        "--mains 60",
        "--mains Auto",
        "--learn --profile Zoë --participant P-07",
        "--self-paced --threshold 0.3 --refractory 0",
        "--self-paced --threshold 0,99 --refractory 600",
        "--chunk 1",
        "--chunk 1e3",
        "--duration 0.01",
        "--duration 1,5",
        "--markers none --self-paced",
    ],
)
def test_replay_accepts(flags, cli, short):
    assert cli.json("replay", short, "--duration", 1, *flags.split())[-1]["type"] == "summary"


@pytest.mark.parametrize("decoder", DECODER_OPTIONS)
def test_a_decoder_keeps_its_name_and_its_options(decoder, cli, short, stored_home):
    evoked = decoder in ("xdawn", "filter-transfer")
    command = ["replay", ODDBALL if evoked else short, "--decoder", decoder, "--participant", "P01"]
    command += ["--calibration", 10, "--duration", 0.1]
    cli(*command)
    for key, values in DECODER_OPTIONS[decoder].items():
        for value in values.split():
            cli(*command, "--option", f"{key}={value}")


@pytest.mark.parametrize(("preset", "count"), [("muse", 4), ("cyton", 8), ("cyton-daisy", 16)])
def test_a_table_without_times_is_read_with_a_rate_and_a_preset(preset, count, cli, tmp_path):
    table = np.random.default_rng(0).normal(size=(750, count + 1))
    table[:, -1] = np.arange(750) == 250
    header = ",".join([*(f"ch{number}" for number in range(count)), "marker"])
    np.savetxt(tmp_path / "table.csv", table, "%g", delimiter=",", header=header, comments="")
    flags = ["--paradigm", "oddball", "--events", "target=1", "--calibration", 10, "--duration", 3]
    assert cli.trials(tmp_path / "table.csv", "--rate", 250, "--labels", preset, *flags)[0]["time"] == 1


def test_the_flags_that_pick_from_a_file(cli, tmp_path):
    flags = ["--stream", "Simulated participant", "--markers", "bci-online-markers"]
    assert cli.json("info", RECORDING, *flags)[0]["markers"] == {"left": 3, "right": 3}
    assert cli.json("info", RECORDING, "--markers", "none")[0]["markers"] == {}

    rows = np.zeros((500, 24))  # a Cyton's: counter, eight channels, ..., time, marker
    rows[:, 0], rows[:, 1:9], rows[:, 22] = np.arange(500) % 256, stored_signal()[0][:500], 1.7e9 + np.arange(500) / 250
    np.savetxt(tmp_path / "board.csv", rows, "%.6f", delimiter="\t")
    assert cli.json("info", tmp_path / "board.csv", "--board", "cyton")[0]["rate"] == 250


def test_a_filter_is_kept_for_its_participant(cli, home):
    cli("replay", ODDBALL, "--decoder", "filter-transfer", "--calibration", 49, "--participant", "P02", "--keep-filter")
    (kept,) = home.glob("library/filter-transfer/*.npz")
    assert cli.json("info", kept)[0]["person"] == "P02"


def test_serve_accepts_its_slowest_speed(cli, short):
    flags = ["--source", f"File:{short}", "--speed", 0.1, "--decoder", "laterality", "--duration", 0.01]
    assert cli.json("serve", *flags)[-1]["type"] == "summary"


@pytest.mark.parametrize(
    ("flags", "subjects", "trials"),
    [
        ("--protocol leave-one-out --decoder csp", ["ann", "bo", "cy"], 12),
        ("--protocol split --train-people 2 --last 5 --learn", ["cy"], 5),
        ("--protocol Split --decoder csp", ["bo", "cy"], 12),
        ("--protocol within --decoder csp --calibration 10", ["ann", "bo", "cy"], 2),
        ("--protocol curve --decoder csp --sizes 8,10", ["ann", "bo", "cy"], 2),
        ("--control shuffled-labels --decoder laterality", ["ann", "bo", "cy"], 12),
        ("--control shuffled_order --decoder laterality", ["ann", "bo", "cy"], 12),
        ("--control frontal --decoder csp --labels Fp1,Fp2,AF7,AF8,AF3,AF4,F7,F8", ["ann", "bo", "cy"], 12),
    ],
)
def test_evaluate_accepts(flags, subjects, trials, cli, people):
    lines = of_type(cli.json("evaluate", people, "--jobs", 1, *flags.split()), "subject")
    assert [(line["subject"], line["trials"]) for line in lines] == [(name, trials) for name in subjects]


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_a_plot_has_the_format_of_its_name(suffix, start, cli, people, tmp_path):
    cli("evaluate", people / "ann", "--decoder", "laterality", "--jobs", 1, "--plot", tmp_path / f"a.{suffix}")
    assert (tmp_path / f"a.{suffix}").read_bytes().startswith(start)


@pytest.fixture
def mirror(tmp_path_factory, monkeypatch):
    """The address of a PhysioNet mirror on loopback, with three people and 14 runs of each."""
    folder, sums = tmp_path_factory.mktemp("mirror"), []
    for person in ("S001", "S002", "S003"):
        (folder / person).mkdir()
        for run in range(1, 15):
            name = f"{person}/{person}R{run:02}.edf"
            (folder / name).write_text(name)
            sums.append(f"{hashlib.sha256(name.encode()).hexdigest()} {name}\n")
    (folder / "SHA256SUMS.txt").write_text("".join(sums))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.parametrize(
    ("flags", "folder", "subjects", "runs"),
    [
        ("", "eegmmidb", [1, 2, 3], [4, 6, 8, 10, 12, 14]),
        ("here --subjects 1-2 --runs 4,8", "here", [1, 2], [4, 8]),
        ("--out there --subjects S001,S003 --runs R03-R05", "there", [1, 3], [3, 4, 5]),
    ],
)
def test_fetch_accepts(flags, folder, subjects, runs, cli, mirror, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("fetch", *flags.split(), "--url", mirror)
    wanted = {f"{folder}/S{person:03}/S{person:03}R{run:02}.edf" for person in subjects for run in runs}
    assert {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*.edf")} == wanted


@pytest.mark.parametrize(
    "arguments",
    [
        ["nonsense"],
        ["replay"],
        ["replay", V1 / "missing.edf"],
        ["replay", RECORDING, "--nonsense"],
        ["replay", RECORDING, "--decoder", "nonsense"],
        ["replay", RECORDING, "--decoder", "csp"],
        ["replay", RECORDING, "--decoder", "adaptive,laterality"],
        ["replay", RECORDING, "--decoder", "csp", "--calibration", 4, "--classifier", "nonsense"],
        ["replay", RECORDING, "--paradigm", "nonsense"],
        ["replay", RECORDING, "--model", RECORDING],
        ["replay", RECORDING, "--model", MODEL, "--threshold", 0.5],
        ["replay", RECORDING, "--model", MODEL, "--self-paced", "--threshold", 1.5],
        ["replay", RECORDING, "--model", MODEL, "--self-paced", "--refractory", -1],
        ["replay", RECORDING, "--labels", ",".join(LABELS[:-1] + LABELS[:1])],
        ["replay", RECORDING, "--mains", 55],
        ["replay", RECORDING, "--chunk", 0],
        ["replay", RECORDING, "--chunk", 1.5],
        ["replay", RECORDING, "--duration", "1,000"],
        ["serve", "--source", "nonsense"],
        ["serve", "--source", "demo", "--duration", 0.01, "--udp", "127.0.0.1"],
        ["serve", "--source", "demo", "--duration", 0.01, "--speed", 0],
        ["play", V1 / "missing.xdf"],
        ["train", RECORDING],
        ["evaluate", RECORDING, "--protocol", "nonsense"],
        ["info", V1 / "missing.npz"],
        ["fetch", "--url", "nonsense"],
        ["gui", "--trials", 0],
    ],
    ids=lambda arguments: " ".join(str(getattr(word, "name", word)) for word in arguments),
)
def test_a_mistake_exits_with_2_and_one_line_on_stderr(arguments, cli):
    assert cli(*arguments, status=2) == ""
    assert cli.err.startswith("bci-online: ") and cli.err.count("\n") == 1
