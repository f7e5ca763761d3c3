import pytest

from bci_online.app.launch import Launch
from bci_online.gui.garbage import collecting_on_this_thread
from bci_online.settings.definition import Settings


@pytest.fixture(autouse=True)
def garbage(qapp):
    """As in the app, no other thread may destroy a widget."""
    with collecting_on_this_thread():
        yield


@pytest.fixture
def user(qtbot, tmp_path, quick):
    from tests.support.user import User

    users = []

    def make(paradigm=quick, trials=3, settings=None, **launch):
        launch = Launch(Settings(paradigm, **settings or {}), trials=trials, folder=tmp_path / "out", **launch)
        users.append(User(qtbot, launch))
        return users[-1]

    yield make
    for user in users:
        user.window.close()
        user.until(lambda user=user: not user.window.isVisible())
        if user.flow.connection:
            assert user.flow.connection.session.acquisition.finished.wait(10)
        user.window.deleteLater()
