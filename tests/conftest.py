import gc
import json
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from sentinel_cli.cli.main import main

gc.set_threshold(200_000)  # as the command does: imports make many objects and no garbage
settings.register_profile(
    "quick", derandomize=True, max_examples=60, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@dataclass
class Result:
    code: int
    out: str
    err: str


class Commands:
    """Runs `sentinel` in this process. `plans` is a folder of planned campaigns that all tests share."""

    def __init__(self, capsys, plans):
        self.capsys, self.plans = capsys, plans

    def attempt(self, *args):
        self.capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(arg) for arg in args])
        return Result(stop.value.code or 0, *self.capsys.readouterr())

    def __call__(self, *args):
        result = self.attempt(*args)
        assert result.code == 0, result.err
        return result

    def json(self, *args):
        return json.loads(self(*args, "--json").out)

    def refuses(self, *args):
        """The one error message of a command that must exit 2."""
        result = self.attempt(*args)
        assert (result.code, result.out) == (2, "")
        (message,) = [line for line in result.err.splitlines() if line.startswith("error: ")]
        return message


@pytest.fixture(scope="session")
def plans(tmp_path_factory, request):
    """Under xdist, the workers' folders lie side by side in one that is this run's alone."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if hasattr(request.config, "workerinput") else base) / "plans"
    folder.mkdir(exist_ok=True)
    return folder


@pytest.fixture
def sentinel(capsys, tmp_path, monkeypatch, plans):
    monkeypatch.chdir(tmp_path)
    return Commands(capsys, plans)


def pytest_collection_modifyitems(items):
    """The longest tests start first, so that no worker is left alone with them at the end."""
    items.sort(key=lambda item: item.path.name not in ("test_browser.py", "test_lead.py", "test_docs.py"))
