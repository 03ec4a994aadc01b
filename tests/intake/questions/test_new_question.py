"""A new question is one file, and one line that lists it."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from sklearn.metrics import jaccard_score

import sentinel_cli
from tests.support.judges import SAID, TRUE, finished

FILE = """
from sentinel_cli.inference.estimands.confusion import ratio_of, said_is, truth_is
from sentinel_cli.intake.questions.scores import Scoring


def _of_class(index, table):
    said, true = said_is(index, table), truth_is(index, table)
    return ratio_of(table, top=said * true, bottom=said + true - said * true)


def jaccard(asked, subject):
    return Scoring(asked, subject).by_class("Jaccard index", _of_class)
"""
LINE = '    "jaccard": KindOfQuestion("jaccard:jaccard", _SCORE),\n'
ASK = "from sentinel_cli import Campaign; print(Campaign.open('run').estimate(ask='jaccard').estimate)"


def test_a_score_needs_one_file_and_one_line(tmp_path):
    package = shutil.copytree(Path(sentinel_cli.__file__).parent, tmp_path / "sentinel_cli")
    (package / "intake/questions/jaccard.py").write_text(FILE)
    kinds = package / "config/estimand.py"
    kinds.write_text(kinds.read_text().replace("KINDS = {\n", "KINDS = {\n" + LINE))
    finished(tmp_path, review={"most": len(TRUE)})
    printed = subprocess.run([sys.executable, "-c", ASK], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert float(printed.stdout) == pytest.approx(jaccard_score(TRUE, SAID, average="macro"))
