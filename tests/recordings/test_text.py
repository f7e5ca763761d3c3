"""Tables as people save them give the same recording as clean ones, or say why they cannot."""

import numpy as np
import pytest

from bci_online.common.errors import InputError
from bci_online.recordings import read_recording
from bci_online.recordings.recording import ReadOptions
from tests.support.files import csv_rows, write_csv
from tests.support.signals import recorded, simulated

ROWS = csv_rows(simulated(1))


def table(rows=ROWS, delimiter=",", end="\n"):
    return "".join(delimiter.join(row) + end for row in rows)


def commas(rows):
    return [[cell.replace(".", ",") for cell in row] for row in rows]


VARIANTS = {
    "byte-order mark": table().encode("utf-8-sig"),
    "UTF-16": table(delimiter="\t", end="\r\n").encode("utf-16"),
    "UTF-16 without a mark": table().encode("utf-16-le"),
    "CR": table(end="\r").encode(),
    "decimal commas": table(commas(ROWS), ";").encode(),
    "quoted decimal commas": table([[f'"{cell}"' for cell in row] for row in commas(ROWS)]).encode(),
    "titles": ("sep=,\nZoë, session 2,,\n\n" + table()).encode("cp1252"),
    "empty rows": table([*ROWS[:50], [""] * 10, [], *ROWS[50:], [""] * 10]).encode(),
    "upper case": table().upper().encode(),
    "padding": table([[*row, ""] for row in ROWS], " , ").encode(),
    "a row of units": table([ROWS[0], ["s", *["uV"] * 8, ""], *ROWS[1:]]).encode(),
    "an index": table([["" if n == 0 else str(n), *row] for n, row in enumerate(ROWS)]).encode(),
    "milliseconds": table(
        [["Time (ms)", *ROWS[0][1:]], *([f"{float(row[0]) * 1000:.0f}", *row[1:]] for row in ROWS[1:])]
    ).encode(),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_variant_reads_as_the_clean_file(variant, tmp_path):
    (tmp_path / "b.csv").write_bytes(VARIANTS[variant])
    clean, other = recorded(write_csv(tmp_path / "a.csv", simulated(1))), recorded(tmp_path / "b.csv")
    np.testing.assert_array_equal(other.samples, clean.samples)
    np.testing.assert_allclose(other.timestamps, clean.timestamps)
    assert (other.info.rate, [(one.time, one.text.lower()) for one in other.markers]) == (
        125,
        [(4.0, clean.markers[0].text)],
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (table([row[1:] for row in ROWS]), "--rate"),
        (table([*ROWS[:9], ["0.07", "oops", *ROWS[9][2:]], *ROWS[10:]]), 'line 10: "oops"'),
        (table([*ROWS[:9], ROWS[9][:4], *ROWS[10:]]), "line 10"),
        (table([ROWS[0], *commas(ROWS[1:])]), "semicolons"),
        (table([*ROWS, *ROWS[1:]]), "jumps back"),
        ("C3;C4\n1,234;987\n2,345;12\n", "decimals or thousands"),
        ("time,C3\n0,1\n8,2\n16,3\n", "milliseconds"),
        (table([*ROWS[:9], [*ROWS[9][:-1], "déjà"]]), "UTF-8"),
        ("Dear colleague,\nplease find attached\n", "no table of numbers"),
        (table([*ROWS[:9], ["#DIV/0!", *ROWS[9][1:]], *ROWS[10:]]), 'line 10: "#DIV/0!"'),
        ("time,C3,C4\n0,(1.5),(2)\n0.01,(2.5),3\n", r'line 2: "\(1.5\)"'),
    ],
    ids=range(11),
)
def test_an_ambiguous_or_broken_table_says_why(content, words, tmp_path):
    (tmp_path / "a.csv").write_bytes(content.encode("cp1252"))
    with pytest.raises(InputError, match=words):
        read_recording(tmp_path / "a.csv")


def test_a_table_without_a_header_takes_its_meaning_from_options(tmp_path):
    (tmp_path / "a.txt").write_text("".join(f"{n} {-n} {int(n == 3)}\n" for n in range(9)))
    recording = read_recording(tmp_path / "a.txt", ReadOptions(markers="3", rate=100))
    assert (len(recording.info.channels), [(one.time, one.text) for one in recording.markers]) == (2, [(0.03, "1")])


def test_an_empty_cell_is_missing_and_a_cut_last_line_is_left_out(tmp_path):
    (tmp_path / "a.csv").write_text(table([*ROWS[:9], ["0.0640", "", *ROWS[9][2:]], ROWS[10][:3]]))
    assert np.isnan(recorded(tmp_path / "a.csv").samples[-1, 0])
    assert "cut short" in read_recording(tmp_path / "a.csv").warnings[0]


def test_muse_lsl(data):
    recording = read_recording(data / "oddball/muse/subject1/session1/run1.csv")
    assert (recording.format, recording.info.rate, recording.n_samples) == ("muse-lsl CSV", 256, 30732)
    assert [one.kind for one in recording.info.channels] == ["eeg"] * 4 + ["other"]
    assert [sum(one.text == text for one in recording.markers) for text in "12"] == [165, 32]
