"""Writing a long table as CSV, Parquet or Excel. Text stays text in a spreadsheet."""

from pathlib import Path

import polars as pl

from sentinel_cli.errors import InputError
from sentinel_cli.files import FORMULA, PLAIN_NUMBER, as_text, staged

SUFFIXES = (".csv", ".parquet", ".xlsx")
EXCEL_ROWS = 1_048_575


def check_name(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: the name must end in .csv, .parquet or .xlsx, which chooses the format.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists. Choose another --out, or add --overwrite.")


def write_table(frame: pl.DataFrame, path: Path) -> None:
    suffix = path.suffix.lower()
    if suffix == ".xlsx" and len(frame) > EXCEL_ROWS:
        raise InputError(f"Excel holds {EXCEL_ROWS:,} rows, and the pool has {len(frame):,}. Use .parquet or .csv.")
    with staged(path.parent) as scratch:
        if suffix == ".parquet":
            frame.write_parquet(scratch / path.name)
        elif suffix == ".csv":
            texts = [name for name, dtype in frame.schema.items() if dtype == pl.String]
            frame = frame.with_columns(_as_text(frame[name]) for name in texts).rename(as_text)
            frame.write_csv(scratch / path.name)
        else:
            _write_excel(frame, scratch / path.name)


def _as_text(cells: pl.Series) -> pl.Series:
    """`files.as_text`, a column at a time."""
    risky = cells.str.contains(f"^(?:{FORMULA.pattern})") & ~cells.str.contains(f"^(?:{PLAIN_NUMBER.pattern})$")
    return ("'" + cells).zip_with(risky.fill_null(False), cells).alias(cells.name)


def _write_excel(frame: pl.DataFrame, path: Path) -> None:
    from xlsxwriter import Workbook

    options = {
        "constant_memory": True,
        "strings_to_formulas": False,
        "strings_to_urls": False,
        "nan_inf_to_errors": True,
    }
    with Workbook(path, options) as book:
        sheet = book.add_worksheet("labels")
        sheet.add_write_handler(str, lambda sheet, row, column, text, *_: sheet.write_string(row, column, text))
        sheet.freeze_panes(1, 0)
        sheet.write_row(0, 0, frame.columns)
        for number, row in enumerate(frame.iter_rows(), 1):
            sheet.write_row(number, 0, row)
