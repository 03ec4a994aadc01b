"""Large files are read in blocks, and must come out as small ones do."""

import csv
import json
from pathlib import Path

import pytest

from sentinel_cli import InputError
from sentinel_cli.data import large
from sentinel_cli.data.readers import read_table

ROWS = [
    {"id": f"{row:03d}", "text": f' Cafe\u0301 "{row}",\nline two ' * (row % 4), "score": row / 8, "ok": row % 2 == 0}
    | ({"late": {"deep": [row]}} if row > 70 else {})
    for row in range(90)
]


def contents(path, paths=()):
    table = read_table(path)
    columns = {name: table.text(name).to_list() for name in (*table.header, *paths)}
    return columns, table.row_numbers.tolist(), table.numbers("score").tolist(), table.is_numeric("ok"), table.notes


def write(path, start=""):
    with open(path, "w", encoding="utf-8", newline="") as file:
        file.write(start)
        if path.suffix == ".csv":
            csv.writer(file).writerows(
                [["id", "text", "score", "ok"], *(list(row.values())[:4] for row in ROWS[:50]), []]
            )
            csv.writer(file).writerows(list(row.values())[:4] for row in ROWS[50:])
        else:
            file.writelines(json.dumps(row) + "\n" * (1 + (row["id"] == "050")) for row in ROWS)
    return path


@pytest.mark.parametrize(("name", "paths"), [("pool.csv", []), ("pool.jsonl", ["late.deep.0"])])
@pytest.mark.parametrize("block", [200, 701])
def test_blocks_give_the_same_table(tmp_path, monkeypatch, name, paths, block):
    path = write(tmp_path / name, "\ufeff")
    whole = contents(path, paths)
    monkeypatch.setattr(large, "BLOCK_BYTES", block)
    assert read_table(path).is_tidy and contents(path, paths) == whole


@pytest.mark.parametrize(
    ("start", "end"), [("A title\n\n", b""), ("", b"091,caf\xe9,1,True\n"), ("", b'091,5" x,1,True\n')]
)
def test_an_untidy_file_goes_to_the_usual_reader(tmp_path, monkeypatch, start, end):
    path = write(tmp_path / "pool.csv", start)
    path.write_bytes(path.read_bytes() + end)
    whole = contents(path)
    monkeypatch.setattr(large, "BLOCK_BYTES", 300)
    assert not read_table(path).is_tidy and contents(path) == whole


def test_a_file_over_the_limit_is_refused_unread(tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(5 * 2**30)  # a hole, which takes no room
    monkeypatch.setattr("sentinel_cli.data.formats._read_text", None)
    with pytest.raises(InputError, match="limit of 4 GB"):
        read_table(Path(file.name))
