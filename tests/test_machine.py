"""Permissions, scratch folders, busy files and failing libraries."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from sentinel_cli.errors import InputError
from sentinel_cli.experiment import predictor
from sentinel_cli.files import staged, write_file
from sentinel_cli.report.page import Section, render_page
from tests.support.helpers import Scene, write_config, write_csv

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs modes and locks")


@posix
def test_the_private_folder_is_for_its_owner(sentinel):
    Scene(sentinel).plan()
    assert [Path(p).stat().st_mode & 0o777 for p in ("run/private", "run/private/campaign.sqlite")] == [0o700, 0o600]


@posix
def test_a_dead_process_loses_its_scratch_folder_and_a_live_one_keeps_it(tmp_path):
    dies = "import os, pathlib\nfrom sentinel_cli.files import staged\nwith staged(pathlib.Path()): os._exit(0)"
    with staged(tmp_path) as live:
        (live / "a").write_text("a")
        subprocess.run([sys.executable, "-c", dies], cwd=tmp_path, check=True)
        assert len(list(tmp_path.glob(".partial-*"))) == 2
        write_file(tmp_path / "b", "b")
    assert sorted(os.listdir(tmp_path)) == ["a", "b"]


def test_a_busy_file_leaves_the_folder_as_it_was(tmp_path, monkeypatch):
    def busy(source, target, replace=os.replace):
        if Path(target).name == "z":
            raise OSError(errno.EBUSY, "busy", str(source))
        replace(source, target)

    for name in "az":
        (tmp_path / name).write_text("old")
    monkeypatch.setattr(os, "replace", busy)
    with pytest.raises(InputError, match="close it") as error, staged(tmp_path) as scratch:
        (scratch / "c").mkdir()
        for name in ("a", "b", "c/d", "z"):
            (scratch / name).write_text("new")
    assert str(error.value).startswith(str(tmp_path / "z"))
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old", "z": "old"}


def trained(last):
    write_csv("data.csv", ["x", "y"], [*((n, n % 2) for n in range(299)), (last, 1)])
    dataset = {"path": "data.csv", "label": "y", "features": ["x"]}
    config = {"name": "t", "dataset": dataset, "methods": ["sentinel"], "budgets": [50], "trials": 20}
    return write_config("e.yaml", config)


def test_xgboost_trains_or_names_the_value_that_is_too_large(sentinel):
    assert sentinel.attempt("run", trained(1e30)).code == 0
    assert "row 301: `x`" in sentinel.refuses("run", trained(1e39))


def test_xgboost_without_openmp_gets_one_line(sentinel, monkeypatch):
    def fails(name):
        raise ValueError("\nXGBoost Library (libxgboost.so) could not be loaded.\nLikely causes:")

    monkeypatch.setattr(predictor, "import_module", fails)
    assert "brew install libomp" in sentinel.refuses("run", trained(1))


def test_a_missing_option_is_named(sentinel):
    assert "Missing option '--out'" in sentinel.attempt("plan", "campaign.yaml").err


def test_a_page_shows_control_characters_as_codes():
    assert r"a\u202eb\x0b" in render_page("t", [Section(table=(["name"], [["a\u202eb\x0b"]]))])
