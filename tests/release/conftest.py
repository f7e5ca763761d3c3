import shutil

import pytest

pytest.register_assert_rewrite("tests.release.common")

from tests.release.common import ODDBALL, RECORDING, V1, write_people  # noqa: E402


@pytest.fixture
def stored_home(home):
    """The user's folder, with the version-1 profile, filter and settings."""
    shutil.copytree(V1 / "home", home, dirs_exist_ok=True)
    return home


@pytest.fixture(scope="session")
def people(tmp_path_factory):
    """Three people with 12 left/right trials each."""
    return write_people(tmp_path_factory.mktemp("people"), RECORDING, repeats=2)


@pytest.fixture(scope="session")
def oddball_people(tmp_path_factory):
    """Three people with 70 oddball stimuli each."""
    return write_people(tmp_path_factory.mktemp("oddball"), ODDBALL, repeats=1)
