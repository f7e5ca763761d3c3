import base64
import csv
import re
from html.parser import HTMLParser

import numpy as np
import pytest

from bci_online.dsp.electrodes import ELECTRODES, flat_positions
from bci_online.paradigm.toml_file import load_paradigm
from bci_online.reports.responses import Responses
from bci_online.reports.topography import head_image
from tests.support.files import write_xdf
from tests.support.signals import EIGHT, simulated


@pytest.mark.parametrize("count", [8, 64])
def test_desynchronisation_at_c3_shows_on_the_left_of_the_head(count):
    electrodes = tuple(dict.fromkeys([*EIGHT, *ELECTRODES[20:]]))[:count]
    signal = simulated(20, electrodes=electrodes)
    responses = Responses(signal.info, load_paradigm())
    responses.push(signal.block, signal.markers)
    for label, electrode in ((1, "C3"), (0, "C4")):  # the right hand quietens the left of the head
        image = head_image(responses.electrodes, responses.maps(0.5, 3)[label, 0], 100).astype(int)
        blueness = (image[..., 2] - image[..., 0]) * (image[..., 3] == 255)
        rows, columns = np.nonzero(blueness >= 0.9 * blueness.max())
        centre = np.array([columns.mean() / 48 - 1, 1 - rows.mean() / 48])
        assert np.linalg.norm(centre - flat_positions([electrode])[0]) < 0.2
    assert flat_positions(["C3"])[0, 0] < 0 < flat_positions(["Fz"])[0, 1]


def test_the_report_is_whole_self_contained_and_keeps_text_as_text(cli, tmp_path):
    paradigm, evil = tmp_path / "p.toml", "<script>$_$</script>"
    paradigm.write_text(f'[classes."=1+1"]\nmarkers = ["left"]\n[classes."{evil}"]\nmarkers = ["right"]\n')
    signal = simulated(12)
    samples = signal.samples.copy()
    samples[4000:, 0] = 0
    path = write_xdf(tmp_path / "a&<b>.xdf", signal.but(samples=samples), participant=evil)
    cli("replay", path, "--paradigm", paradigm, "--decoder", "csp", "--calibration", 6, "--report", tmp_path / "r.html")
    page, tags = (tmp_path / "r.html").read_text(encoding="utf-8"), []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.append(tag)
    parser.feed(page)
    assert "script" not in tags and "&lt;script&gt;" in page and "http" not in re.sub(r'src="data:[^"]*"', "", page)
    for words in ("chance (p", "95% interval", "Confusion matrix", "Trial by trial", "Class topographies",
                  "Time course", "spatial patterns", "FC3 is flat", "(simulated)"):  # fmt: skip
        assert words in page
    assert [base64.b64decode(one)[:4] for one in re.findall(r'base64,([^"]*)"', page)] == [b"\x89PNG"] * 4
    with (tmp_path / "r.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 12 and {row["cue"] for row in rows} == {"'=1+1", evil} and rows[0]["simulated"] == "1"


def test_an_oddball_report_has_erps_roc_and_f1(cli, tmp_path):
    path = write_xdf(tmp_path / "a.xdf", simulated(210, "oddball"))
    cli("replay", path, "--paradigm", "oddball", "--calibration", 105, "--report", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("ERPs", "ROC curve", "F1 ", "Topography of the difference"))


def test_a_report_never_replaces_a_csv_recording(cli, tmp_path):
    (tmp_path / "r.csv").write_text("time,C3\n")
    assert "would replace" in cli.refuses(
        "replay", write_xdf(tmp_path / "a.xdf", simulated()), "--report", tmp_path / "r.html"
    )
