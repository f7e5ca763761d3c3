import base64
import csv
import re
from html.parser import HTMLParser

import numpy as np
import pytest
from scipy import stats
from sklearn import metrics

from bci_online.dsp.electrodes import ELECTRODES, flat_positions
from bci_online.engine.events import Trial
from bci_online.paradigm.toml_file import load_paradigm
from bci_online.reports import statistics
from bci_online.reports.responses import Responses
from bci_online.reports.topography import head_image
from tests.support.files import write_xdf
from tests.support.signals import EIGHT, simulated

ODDBALL = load_paradigm("oddball")


def test_the_designs_example_counts_an_undecided_trial_as_wrong():
    cues = ["left", "right"] * 22 + ["left"]
    trials = [Trial(n, n, cue, cue if n < 31 else None if n == 44 else cues[n + 1]) for n, cue in enumerate(cues)]
    figures = statistics.summarise(trials, load_paradigm())
    theirs = stats.binomtest(31, 45, 23 / 45, "greater")
    assert (figures["trials"], figures["scored"], figures["correct"], figures["accuracy"]) == (45, 44, 31, 31 / 45)
    assert figures["p_value"] == pytest.approx(theirs.pvalue)
    assert figures["interval"] == pytest.approx(tuple(stats.binomtest(31, 45).proportion_ci(method="wilson")))
    assert figures["kappa"] == pytest.approx(metrics.cohen_kappa_score(cues, [str(one.decision) for one in trials]))


def detections(labels, scores):
    names = ODDBALL.classes
    return [
        Trial(0, 0, names[label], names[int(p > 0.5)], {names[0]: 1 - p, names[1]: p})
        for label, p in zip(labels, scores, strict=True)
    ]


def test_always_saying_standard_does_not_beat_chance():
    figures = statistics.summarise(detections([0] * 600 + [1] * 100, [0.1] * 700), ODDBALL)
    assert (figures["auc"], figures["f1"]) == (0.5, 0) and min(figures["p_value"], figures["auc_p_value"]) > 0.4


def test_auc_and_f1_agree_with_scikit_learn():
    random = np.random.default_rng(0)
    labels = (random.random(200) < 0.2).astype(int)
    scores = (0.8 * random.random(200) + 0.2 * labels).round(2)
    figures = statistics.summarise(detections(labels, scores), ODDBALL)
    assert figures["auc"] == pytest.approx(metrics.roc_auc_score(labels, scores))
    assert figures["f1"] == pytest.approx(metrics.f1_score(labels, scores > 0.5))


def test_the_chance_bound():
    assert (statistics.chance_bound(40), statistics.chance_bound(5)) == (26 / 40, 1) and statistics.chance_bound(4) > 1


def test_the_auc_that_is_needed_is_where_its_test_turns_significant():
    bound, standards = statistics.needed_to_beat_chance(70, load_paradigm("oddball")), np.arange(60.0)
    for shift in range(30, 50):
        area, p = statistics.auc(standards, np.full(10, shift - 0.5))
        assert (p < 0.05) == (area > bound)


def test_paired_tests_are_corrected_for_their_number():
    reference, better = np.zeros(8), np.arange(1.0, 9)
    assert statistics.paired_p_values(reference, [better, reference]) == [2 * 2 / 2**8, 1]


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
