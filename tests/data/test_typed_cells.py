"""Cells keep their type in every format, and nested ones are reached by path."""

import json
import zipfile
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyreadstat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sentinel_cli.config.dataset import Columns, FileFormat
from sentinel_cli.data.containers import sha256
from sentinel_cli.data.readers import read_frame, read_table
from sentinel_cli.errors import InputError
from sentinel_cli.intake.rows.selection import select_rows

COMMA = FileFormat(decimal="comma")
WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "jsonl": lambda frame, path: path.write_text(
        "\n".join(json.dumps(row, default=str) for row in frame.to_dict("records"))
    ),
    "parquet": lambda frame, path: pl.DataFrame(frame.to_dict("list")).write_parquet(path),
    "npz": lambda frame, path: np.savez(
        path, **{n: c.to_numpy() if c.dtype.kind != "O" else np.array(list(c)) for n, c in frame.items()}
    ),
    "sav": lambda frame, path: pyreadstat.write_sav(frame, str(path)),
    "dta": lambda frame, path: frame.to_stata(path, write_index=False, version=118),
}


def saved(folder, kind, columns):
    WRITERS[kind](pd.DataFrame(columns), folder / f"a.{kind}")
    return folder / f"a.{kind}"


def kept(table, **keys):
    return select_rows(table, Columns(**keys), table.header).table


@settings(max_examples=10)
@given(
    st.lists(
        st.tuples(
            st.text('ab\xe9\u044f ,;"\n', max_size=6).map("x{}x".format),
            st.integers(-(10**7), 10**7).map(lambda number: number / 1000),
            st.datetimes(datetime(1990, 1, 1), datetime(2030, 1, 1)).map(lambda t: t.replace(microsecond=0)),
        ),
        max_size=5,
    )
)
def test_any_table_reads_the_same_in_every_format(tmp_path, rows):
    texts, numbers, moments = map(list, zip(("x", 4.125, datetime(2024, 2, 6, 2, 30)), *rows, strict=True))
    columns = {"text": texts, "number": numbers, "sent": moments}
    tables = [read_frame(make(columns), "frame", COMMA) for make in (pd.DataFrame, pl.DataFrame)]
    tables += [read_table(saved(tmp_path, kind, columns), (), None if kind == "csv" else COMMA) for kind in WRITERS]
    for table in tables:
        assert table.text("text").to_list() == texts, table.name
        assert table.numbers("number").tolist() == numbers, table.name
        assert table.text("sent").to_list() == [str(moment) for moment in moments], table.name
        assert len(kept(table, filters=["number == 4.125"], missing={"number": ["1e9"]})) == numbers.count(4.125)


@pytest.mark.parametrize("kind", ["xlsx", "jsonl"])
@pytest.mark.parametrize("options", [None, COMMA])
def test_a_decimal_mark_applies_to_text_only(tmp_path, kind, options):
    table = read_table(saved(tmp_path, kind, {"x": [4.125, "2,5", "1.250", 99, True, "top"]}), ["x"], options)
    table = kept(table, missing={"x": ["99"]}, recode={"x": {"top": "9.875"}})
    assert table.numbers("x").tolist() == [4.125, 2.5, 1250, 1, 9.875]
    assert table.take(np.array([2, 0])).loaded(["x"]).numbers("x").tolist() == [1250, 4.125]


@pytest.mark.parametrize("kind", ["npz", "dta", "parquet"])
def test_short_floats_pass_filters_as_written(tmp_path, kind):
    columns = {"x": np.float32([0.1, 0.7, 0.9])}
    path = saved(tmp_path, kind, columns)
    if kind == "parquet":
        pl.DataFrame(columns).write_parquet(path)
    table = kept(read_table(path), filters=["x >= 0.7"])
    assert (table.numbers("x").tolist(), table.codes("x")[1]) == ([0.7, 0.9], ["0.7", "0.9"])


@pytest.mark.parametrize("kind", WRITERS)
def test_booleans_pass_filters_in_either_spelling(tmp_path, kind):
    table = read_table(saved(tmp_path, kind, {"n": [1, 2], "ok": [True, False]}))
    assert [kept(table, filters=[f"ok == {word}"]).numbers("n").tolist() for word in ("1", "true")] == [[1], [1]]


@pytest.mark.parametrize(
    ("cells", "texts"),
    [
        ([datetime(2024, 1, 2), datetime(2024, 1, 3)], ["2024-01-02", "2024-01-03"]),
        (
            [datetime(2024, 1, 2), datetime(2024, 1, 2, 3, 4, 5, 500000)],
            ["2024-01-02 00:00:00", "2024-01-02 03:04:05.500000"],
        ),
        ([datetime(2024, 1, 2, tzinfo=UTC)], ["2024-01-02 00:00:00+00:00"]),
        ([date(2024, 1, 2)], ["2024-01-02"]),
        ([time(3, 4)], ["03:04:00"]),
        ([timedelta(hours=26, seconds=1), -timedelta(seconds=1.5)], ["26:00:01", "-0:00:01.500000"]),
        ([[{"role": "\xe9"}, None], None], ['[{"role": "\xe9"}, null]', None]),
    ],
)
def test_one_spelling(tmp_path, cells, texts):
    pl.DataFrame({"x": cells}).write_parquet(tmp_path / "a.parquet")
    for table in (read_table(tmp_path / "a.parquet"), read_frame(pd.DataFrame({"x": cells}), "f", FileFormat())):
        assert table.text("x").to_list() == texts
        assert table.empty("x").tolist() == [text is None for text in texts]
        assert table.head(1).loaded(["x"]).text("x")[0] == texts[0]


@pytest.mark.parametrize(("kind", "code"), [("sav", "99"), ("dta", ".a")])
def test_declared_missing_codes_are_empty_unless_named(tmp_path, kind, code):
    path = tmp_path / f"a.{kind}"
    if kind == "sav":
        pyreadstat.write_sav(pd.DataFrame({"x": [1.5, 99]}), str(path), missing_ranges={"x": [{"lo": 90, "hi": 99}]})
    else:
        pyreadstat.write_dta(pd.DataFrame({"x": [1.5, "a"]}), str(path), missing_user_values={"x": ["a"]})
    table = read_table(path)
    np.testing.assert_equal(table.numbers("x", allow_empty=True), [1.5, np.nan])
    assert len(kept(table, filters=[f"x != {code}"])) == len(kept(table, missing={"x": [code]})) == 1
    assert replace(table, recode={"x": {code: "0"}}).numbers("x").tolist() == [1.5, 0]


def test_an_old_stata_file_takes_an_encoding(tmp_path):
    word, path = "\u043e\u0442\u0437\u044b\u0432", tmp_path / "a.dta"
    pd.DataFrame({"x": [word.encode("cp1251").decode("latin-1")]}).to_stata(path, version=114)
    assert read_table(path, (), FileFormat(encoding="cp1251")).text("x")[0] == word
    assert "set `encoding`" in read_table(path).notes[0]


@pytest.mark.parametrize(
    ("kind", "option"), [("csv", "sheet"), ("xlsx", "encoding"), ("jsonl", "delimiter"), ("parquet", "sheet")]
)
def test_an_option_that_does_not_apply_is_refused(tmp_path, kind, option):
    path, options = saved(tmp_path, kind, {"x": [1]}), FileFormat(**{option: "tab"})
    with pytest.raises(InputError, match=f"`{option}` does not apply"):
        read_table(path, ["x"], options)
    assert read_table(path, ["x"], options, strict=False).numbers("x") == [1]


def test_merged_cells_hidden_sheets_and_unsaved_formulas(tmp_path):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("old")):
        for row in (["A title"], ["id", "region", "score"], [1, "north", "=1+1"], [2, None, 3]):
            sheet.append(row)
    book["old"].sheet_state = "hidden"
    book.active.merge_cells("A1:C1")
    book.active.merge_cells("B3:B4")
    book.save(tmp_path / "a.xlsx")
    table = read_table(tmp_path / "a.xlsx", ["region"])
    assert table.text("region").to_list() == ["north", "north"]
    with pytest.raises(InputError, match="cell C3: `score` holds formulas without saved values"):
        table.numbers("score")


@pytest.mark.parametrize("kind", WRITERS)
def test_a_zip_of_one_table_is_read(tmp_path, kind):
    path = tmp_path / "a.zip"
    with zipfile.ZipFile(path, "w") as archive:
        archive.write(saved(tmp_path, kind, {"x": [1, 2]}), f"data/a.{kind}")
        archive.writestr("__MACOSX/._a", "")
    assert read_table(path).numbers("x").tolist() == [1, 2]
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("b.csv", "x\n1\n")
    with pytest.raises(InputError, match="is a zip of 2 files"):
        read_table(path)


def test_a_parquet_folder_is_read_and_hashed(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        read_table(tmp_path)
    before = sha256(tmp_path)
    pl.DataFrame({"x": [1, 2], "part": ["a", "b"]}).write_parquet(tmp_path, partition_by="part")
    assert read_table(tmp_path).text("part").to_list() == ["a", "b"]
    assert sha256(tmp_path) != before


@pytest.mark.parametrize("kind", ["jsonl", "parquet", "csv", "npz"])
def test_dotted_paths(tmp_path, kind):
    judged = [{"p": 4.125, "by": "x", "choices": [{"label": "good"}]}, {"p": 0.5, "by": "y", "choices": []}]
    cells = judged if kind in ("jsonl", "parquet") else list(map(json.dumps, judged))
    table = read_table(saved(tmp_path, kind, {"judge": cells, "judge.by": ["a", "b"]}), ["judge.p"], COMMA)
    assert table.paths() == ["judge.p", "judge.choices", "judge.by"]
    assert table.numbers("Judge.P").tolist() == [4.125, 0.5]
    assert table.text("judge.by").to_list() == ["a", "b"]
    assert json.loads(table.text("judge")[0]) == judged[0]
    path = "judge.choices.0.label"
    assert kept(table, recode={path: {"good": "1"}}).text(path).to_list() == ["1", None]
    assert kept(table, filters=["judge.p < 1"]).loaded([path, "judge.by"]).text(path).to_list() == [None]
    assert len(set(table.fingerprints(["judge.p", "judge"]))) == 2
    with pytest.raises(InputError, match=f"Did you mean `{path}`"):
        table.find("judge.choices.0.lable")


def test_one_json_object(tmp_path):
    path = tmp_path / "a.json"
    path.write_text(json.dumps({"errors": [{"code": 1}], "out": {"rows": [{"x": 1}, {"x": 2}]}}, indent=1))
    assert read_table(path, ["x"]).numbers("x").tolist() == [1, 2]
    with pytest.raises(InputError, match=r"several lists of records \(errors, out.rows\)"):
        read_table(path)
    path.write_text(json.dumps({"data": {"task_id": "a"}, "annotations": [{"id": 1}]}, indent=1))
    assert read_table(path, ["task_id"]).text("data.task_id").to_list() == ["a"]


@pytest.mark.parametrize(
    ("content", "header", "rows", "lacks"),
    [
        (",text,ai\n0,a,x\n1,b,y\n", ["", "text", "ai"], [2, 3], False),
        (",text\n0,a\n1,b\n", ["", "text"], [2, 3], False),
        ("a,b,c,d\n1,2\n3,4\n", ["a", "b", "c", "d"], [2, 3], False),
        ('Q1,Q2\nWho?,Why?\n"{""ImportId"":""1""}","{""ImportId"":""2""}"\n1,2\n', ["Q1", "Q2"], [4], False),
        ("country,2019\nx,1\ny,2\n", ["country", "2019"], [2, 3], False),
        ("0\tA\n1\tB\n2\tA\n", ["0", "A"], [2, 3], True),
        ("t1 0 d1 2\nt1 0 d2 0\nt2 0 d3 1\n", ["t1 0 d1 2"], [2, 3], True),
    ],
)
def test_headers(tmp_path, content, header, rows, lacks):
    (tmp_path / "a.txt").write_text(content)
    table = read_table(tmp_path / "a.txt")
    assert (table.header, table.row_numbers.tolist(), table.lacks_header) == (header, rows, lacks)
    assert any("Qualtrics" in note for note in table.notes) == ("ImportId" in content)
    with pytest.raises(InputError, match="no header row" if lacks else "Its columns"):
        table.find("label")


def test_json_by_column_as_pandas_writes_it(tmp_path):
    (tmp_path / "d.json").write_text('{"id": {"0": "a", "1": "b"}, "score": {"0": 0.25, "1": 1}}')
    assert read_table(tmp_path / "d.json").numbers("score").tolist() == [0.25, 1]
