"""An export loses nothing in silence."""

import subprocess
import sys
from pathlib import Path

import openpyxl
import polars as pl
import pytest

from sentinel_cli.campaign.store import pool_text
from tests.support.judges import ROWS, config, finished

GOLD = {"label": "human", "random": True}


def test_excel_keeps_the_rest_of_a_row_and_names_the_cells_it_cuts(sentinel):
    notes = ["x" * 35_000, "\U0001f600" * 20_000, "<r>bold & <b></r>", "=1+1", *["short"] * (len(ROWS) - 4)]
    config(rows=ROWS.with_columns(note=pl.Series(notes)), dataset={"keep": ["note", "outlet"]}, gold=GOLD)
    (warning,) = sentinel.json("export", "c.yaml", "--out", "labels.xlsx")["warnings"]
    assert "`note` in row 2" in warning and "`note` in row 3" in warning and "CSV and Parquet" in warning
    rows = list(openpyxl.load_workbook("labels.xlsx").active.values)[1:]
    assert [row[-2] for row in rows[:4]] == [notes[0][:32_767], notes[1][:16_383], *notes[2:4]]
    assert [row[-1] for row in rows] == ROWS["outlet"].to_list()


def test_long_text_comes_back_from_parts_of_any_size(sentinel, monkeypatch):
    monkeypatch.setattr(pool_text, "PART_BYTES", 5000)
    finished(Path(), review={"most": 50}, dataset={"keep": ["text"]}).export("labels.parquet")
    assert pl.read_parquet("labels.parquet")["text"].to_list() == ROWS["text"].str.strip_chars().to_list()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file sizes")
def test_a_full_disk_gives_one_message_and_leaves_nothing(sentinel):
    config(gold=GOLD)
    script = """
import resource, sys
from sentinel_cli.cli.main import main
resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))
for kind in ("csv", "parquet", "xlsx"):
    try:
        main(["export", "c.yaml", "--out", f"out/labels.{kind}"])
    except SystemExit as stop:
        print(stop.code)
"""
    result = subprocess.run([sys.executable, "-B", "-c", script], capture_output=True, text=True)
    assert result.stdout.split() == ["2"] * 3 and not Path("out").exists()
    assert ["cannot be written" in line for line in result.stderr.splitlines()] == [True] * 3
