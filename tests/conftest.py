import uuid

import pytest
import yfinance

import copulavar_core as cv
from copulavar_core.data.yahoo.cache import FOLDER_VARIABLE
from copulavar_core.tracking.database import HOME_VARIABLE
from copulavar_core.warm_up import warm_up
from copulavar_ui.cli import main
from tests.support.yahoo import FakeYahoo


def pytest_sessionstart(session):
    if session.config.pluginmanager.has_plugin("dsession"):  # so that the workers do not each compile
        warm_up()


@pytest.fixture(scope="session", autouse=True)
def _caches_outside_the_users_folder(tmp_path_factory):
    yfinance.set_tz_cache_location(str(tmp_path_factory.mktemp("yfinance")))
    # For the servers that outlive one test.
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(FOLDER_VARIABLE, str(tmp_path_factory.mktemp("cache")))
        patch.setenv(HOME_VARIABLE, str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(autouse=True)
def yahoo(monkeypatch, tmp_path_factory):
    """In place for every test, so that none can reach the real Yahoo, wait for it, or see another's saved prices."""
    fake = FakeYahoo()
    fake.install(monkeypatch.setattr)
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path_factory.getbasetemp() / "saved" / uuid.uuid4().hex))
    return fake


@pytest.fixture(autouse=True)
def home(monkeypatch, tmp_path_factory):
    """Each test has a store of its own, and none has the user's."""
    folder = tmp_path_factory.getbasetemp() / "homes" / uuid.uuid4().hex
    monkeypatch.setenv(HOME_VARIABLE, str(folder))
    return folder


@pytest.fixture(scope="session")
def markets():
    return cv.load_sample("markets")


@pytest.fixture
def margin_fits(monkeypatch):
    """A list that grows by one with each margin that is fitted."""
    from copulavar_core.models import margin_set

    calls, fit, follow = [], margin_set.fit_margin, margin_set.follow
    monkeypatch.setattr(margin_set, "follow", lambda start, windows: calls.extend(windows) or follow(start, windows))
    monkeypatch.setattr(margin_set, "fit_margin", lambda *args: calls.append(args) or fit(*args))
    return calls


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(command, status=0):
        assert main(command.split()) == status
        return capsys.readouterr()

    return run
