import pytest

from bci_online.common.folders import shipped

QUICK = {"opening_rest = 10.0": "opening_rest = 1.0", "[0.4, 3.0]": "[0.2, 1.2]", "[-2.0, 0.0]": "[-0.5, 0.0]",
         "fixation = 2.0": "fixation = 0.5", "cue = 4.0": "cue = 1.3", "result = 1.0": "result = 0.3",
         "[1.0, 2.5]": "[0.1, 0.2]"}  # fmt: skip


@pytest.fixture
def quick(tmp_path):
    """The left/right paradigm with short trials."""
    text = (shipped("paradigms") / "left-right.toml").read_text()
    for old, new in QUICK.items():
        assert old in text
        text = text.replace(old, new)
    (tmp_path / "quick.toml").write_text(text)
    return str(tmp_path / "quick.toml")
