import csv
import gzip
import io
import unicodedata
from pathlib import Path

import numpy as np
import openpyxl
import polars as pl
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sentinel_cli.config.dataset import FileFormat
from sentinel_cli.data import delimited
from sentinel_cli.data.readers import read_table
from sentinel_cli.errors import InputError
from sentinel_cli.labels import Classes
from tests.support.helpers import experiment, items, jobs_of, write_config

HEADER = ["id", "text", "score", "amount", "label"]
ROWS = [
    ["001", 'Zo\xeb, "quoted"; too', 0.073, 1234.5, 1],
    ["1", "two\nlines", 0.5, -2.0, 0],
    ["01", "caf\xe9 \u20ac5", 1.0, 1500000.25, 1],
    ["x7", "na\xefve", 0.25, 3.0, 0],
]
FRAME = pl.DataFrame(ROWS, HEADER, orient="row")


def text(rows=ROWS, header=HEADER, **dialect):
    out = io.StringIO()
    csv.writer(out, **{"lineterminator": "\n"} | dialect).writerows([header, *rows])
    return out.getvalue()


def restyled(index, style, rows=ROWS):
    return [[style(cell) if column == index else cell for column, cell in enumerate(row)] for row in rows]


def european(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


def excel(path):
    book = openpyxl.Workbook()
    book.active.append(["Notes about this file"])
    sheet = book.create_sheet("Data")
    for row in [["A title"], [], HEADER, *ROWS]:
        sheet.append(row)
    book.save(path)


SAVED = {
    "plain.csv": text(),
    "bom.csv": text(lineterminator="\r\n").encode("utf-8-sig"),
    "mac.csv": text(lineterminator="\r\n").replace("\r\n", "\r"),
    "utf16.txt": text(delimiter="\t").encode("utf-16"),
    "utf16-bare.csv": text().encode("utf-16-le"),
    "windows.csv": text().encode("cp1252"),
    "stray-byte.csv": text().encode().replace("\xef".encode(), b"\xef"),
    "decomposed.csv": unicodedata.normalize("NFD", text()),
    "german.csv": text(restyled(2, european, restyled(3, european)), delimiter=";"),
    "hint.csv": "sep=;\n" + text(delimiter=";"),
    "money.csv": text(restyled(3, lambda number: f"${number:,.2f}")),
    "percent.csv": text(restyled(2, lambda number: f"{100 * number:.1f} %")),
    "wide-digits.csv": text(restyled(2, lambda number: str(number).replace("0", "\uff10"))),
    "title.csv": "Export of May, final\n\n" + text(),
    "gaps.csv": text([ROWS[0], [], *ROWS[1:], [""] * 5]),
    "total.csv": text([*ROWS, ["Total", "", 1.823, 1501235.75, 2]]),
    "spaces.csv": text([[f" {cell} " for cell in row] for row in ROWS], [f" {name.upper()} " for name in HEADER]),
    "yes.csv": text(restyled(4, lambda label: ["No", "YES"][label])),
    "true.tsv": text(restyled(4, bool), delimiter="\t"),
    "floats.csv": text(restyled(4, float)),
    "zipped.csv.gz": gzip.compress(text().encode()),
    "lines.jsonl": FRAME.write_ndjson(),
    "list.json": FRAME.write_json(),
    "book.xlsx": excel,
    "frame.parquet": FRAME.write_parquet,
    "arrays.npz": lambda path: np.savez(path, **{c.name: np.array(c.to_list()) for c in FRAME}, extra=np.array([{}])),
    "survey.sav": lambda path: pyreadstat.write_sav(FRAME, str(path)),
    "survey.dta": lambda path: pyreadstat.write_dta(FRAME, str(path)),
}


def save(path, content):
    if callable(content):
        content(path)
    else:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize("name", SAVED)
def test_every_way_of_saving_reads_the_same(tmp_path, name):
    table = read_table(save(tmp_path / name, SAVED[name]), HEADER)
    columns = [
        table.text("id"),
        table.text("text"),
        table.numbers("score"),
        table.numbers("amount"),
        Classes().read_column(table, "label"),
    ]
    assert [list(row) for row in zip(*columns, strict=True)] == ROWS


@given(
    st.lists(st.lists(st.text('ab ,;"\n\t', max_size=5), min_size=3, max_size=3), max_size=6), st.sampled_from(",;\t")
)
def test_fast_and_slow_parsers_agree(rows, delimiter):
    written, names = text(rows, ["x", "y", "z"], delimiter=delimiter), ["x", "y", "z"]
    expected = [[cell.strip() for cell in row] for row in rows if "".join(row).strip()]
    for source in (written, "title\n" + written):
        table = delimited.from_text(source, names, "file", None)
        assert delimited.find_layout(source, names, None).delimiter == delimiter
        assert [[(cell or "").strip() for cell in row] for row in table.frame.collect().rows()] == expected


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.csv", 'amount\n"1,234"\n"2,500"\n', "rows 2, 3: `amount` is '1,234'.*dataset.decimal: comma"),
        ("a.csv", "id;amount\na;1.234\n", "dataset.decimal: point"),
        ("a.csv", "title\nid,amount\n\na,1\nb,about 2\n", "row 5: `amount` is 'about 2'"),
        ("a.csv", "id,amount\n\na,1\nb,\n", "row 4: `amount` is empty"),
        ("a.csv", "id,amount\na,1\nb,2,5\n", "row 3: 3 cells under 2 headings"),
        ("a.csv", 'id,amount\n"a,1\nb,2\n', "row 2: a quote"),
        ("a.csv", 'id,amount\n"a,1\nb,2\nc,3\n"d",4\n', "row 2: a quote"),
        ("a.csv", "amount,amount\n1,2\n", "2 columns named"),
        ("a.csv", "id,amuont\na,1\n", "Did you mean `amuont`"),
        ("a.csv", "amount\n1\n\0\n2\n3\n", "line 3: a NUL byte"),
        ("a.csv", "t,amount\n\u4f60\u597d\u4e16\u754c,1\n".encode("gbk"), "name its encoding"),
        ("a.csv", "", "is empty"),
        ("a.jsonl", "", "is empty"),
        ("a.csv.gz", gzip.compress(b"amount\n1\n", mtime=0)[:-6], "damaged gzip"),
        ("a.jsonl", '{"amount": 1}\n{"amount": }\n', "line 2: not valid JSON"),
        ("a.parquet", "amount\n1\n", "cannot be read as Parquet"),
        ("a.sav", "amount\n1\n", "cannot be read as SPSS"),
        ("a.npz", lambda path: np.savez(path, amount=np.array([{}, {}])), "pickled"),
    ],
)
def test_faults_are_named_with_their_row(tmp_path, name, content, words):
    with pytest.raises(InputError, match=words):
        read_table(save(tmp_path / name, content), ["amount"]).numbers("amount")


def test_a_doubtful_mark_is_settled_by_the_file_or_the_key(tmp_path):
    path = save(tmp_path / "a.csv", "amount;other\n1.234;0,5\n")
    assert read_table(path, ["amount"]).numbers("amount") == [1234]
    assert read_table(path, ["amount"], FileFormat(decimal="point")).numbers("amount") == [1.234]


def test_two_sheets_with_the_columns_need_the_sheet_key(tmp_path):
    book = openpyxl.Workbook()
    for sheet, value in ((book.active, 1), (book.create_sheet("June"), 2)):
        sheet.append(["amount"])
        sheet.append([value])
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="`sheet`"):
        read_table(tmp_path / "a.xlsx", ["amount"])
    assert read_table(tmp_path / "a.xlsx", ["amount"], FileFormat(sheet="june")).numbers("amount") == [2]


def test_a_few_rows_of_a_long_file_come_in_the_order_asked(tmp_path):
    pl.select(n=pl.int_range(1_200_000)).write_parquet(tmp_path / "a.parquet")
    rows = np.array([1_199_999, 3, 500_000, 3, 499_999])
    assert list(read_table(tmp_path / "a.parquet").take(rows).loaded(["n"]).numbers("n")) == list(rows)


def test_class_words():
    assert [Classes(("yes", "no")).read(word) for word in ("YES", "true", "0", "1", "No")] == [0, 0, 0, 1, 1]
    assert Classes(("bad", "good")).read("yes") == 1
    assert Classes(("bad", "good")).read("yes", answer=True) is None


def change(column, row, value):
    return lambda frame: frame.with_columns(frame[column].cast(pl.String).scatter(row, value))


@pytest.mark.parametrize(
    ("edit", "keys", "words"),
    [
        (change("score", 4, "1.2"), {}, "row 6: `score` is '1.2'"),
        (change("id", 4, "00001"), {"id": "id"}, "rows 3, 6: `id` is '00001'"),
        (change("guess", 4, "-1"), {"weight": "guess"}, "row 6: `guess` is '-1'. A weight"),
        (change("label", 4, "99"), {}, "row 6: `label` is '99'"),
        (change("label", 4, "maybe"), {}, "row 6: `label` is 'maybe'"),
        (None, {"missing": {"lable": [99]}}, "no column `lable`"),
        (None, {"filters": ["guess > 1000"]}, "300 rows left out"),
        (None, {"label": "text"}, "`positive: item number 0`"),
        (None, {"estimand": {"kind": "linear", "covariates": ["text"], "coefficient": "text"}}, "300 categories"),
        (None, {"estimand": {"kind": "odds_ratio", "group": "group"}, "filters": ["group == 1"]}, "one group is empty"),
        (
            lambda f: f.with_columns(twin="label"),
            {"estimand": {"kind": "logistic", "covariates": ["twin"], "coefficient": "twin"}},
            "separate",
        ),
        (
            lambda f: f.with_columns(twin="group"),
            {"estimand": {"kind": "linear", "covariates": ["group", "twin"], "coefficient": "twin"}},
            "collinear: group, twin",
        ),
    ],
)
def test_bad_pools_are_refused(sentinel, edit, keys, words):
    (edit or (lambda frame: frame))(items(300)).write_csv("pool.csv")
    dataset = {"path": "pool.csv", "label": "label", "prediction": "score"} | keys
    config = experiment(estimand=dataset.pop("estimand", {}), dataset=dataset, budgets=[100], trials=5)
    assert words in sentinel.refuses("run", write_config("c.yaml", config))
    assert not Path("results").exists()


def test_recoding_missing_codes_filters_and_categories(tmp_path):
    rows = "vote,p,age,region\n1,.9,30,N\n2,.8,40,s\n3,.1,50,S\n4,.2,17,N\n99,.5,60,N\n,.5,60,N\n4,.3,70,W\n"
    dataset = {
        "path": str(save(tmp_path / "a.csv", rows)),
        "label": "vote",
        "prediction": "p",
        "recode": {"vote": {"1": "1", "2": "1", "3": "0", "4": "0"}},
        "missing": {"vote": [99]},
        "filters": ["age >= 18"],
    }
    (job,) = jobs_of(
        experiment(dataset=dataset, estimand={"kind": "linear", "covariates": ["region"], "coefficient": "region=W"})
    )
    assert list(job.study.truth.labels) == [1, 1, 0, 0]
    assert job.study.planners.pool.names == ("intercept", "region=S", "region=W")
    assert job.study.provenance["left_out"] == {"missing code in vote": 1, "filter age >= 18": 1, "no vote": 1}


def test_many_multi_line_cells_do_not_restart_the_parser(monkeypatch):
    reader, started = csv.reader, []
    monkeypatch.setattr(csv, "reader", lambda *args, **keys: started.append(1) or reader(*args, **keys))
    rows = [[str(number), "a, b\nc, d\ne, f"] for number in range(200)]
    table = delimited.from_text("A title\n" + text(rows, ["id", "text"]), ["id", "text"], "file", "comma")
    assert [list(row) for row in table.frame.collect().rows()] == rows
    assert len(started) == 3  # to find the header, to read, and to check the quotes
