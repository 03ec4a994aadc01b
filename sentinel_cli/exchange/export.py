"""Writing a long table as CSV, Parquet or Excel. Text stays text in a spreadsheet."""

from itertools import chain
from pathlib import Path

import polars as pl

from sentinel_cli.errors import InputError
from sentinel_cli.files import FORMULA, PLAIN_NUMBER, as_text, staged
from sentinel_cli.wording import count, some

SUFFIXES = (".csv", ".parquet", ".xlsx")
EXCEL_ROWS, EXCEL_LENGTH = 1_048_575, 32_767


def check_name(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: the name must end in .csv, .parquet or .xlsx, which chooses the format.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists. Choose another --out, or add --overwrite.")


def write_table(frame: pl.DataFrame, path: Path) -> list[str]:
    """Returns warnings of what the format cannot hold."""
    suffix, warnings = path.suffix.lower(), []
    if suffix == ".xlsx" and len(frame) > EXCEL_ROWS:
        raise InputError(f"Excel holds {EXCEL_ROWS:,} rows, and the pool has {len(frame):,}. Use .parquet or .csv.")
    try:
        with staged(path.parent) as scratch:
            if suffix == ".parquet":
                frame.write_parquet(scratch / path.name)
            elif suffix == ".csv":
                texts = [name for name, dtype in frame.schema.items() if dtype == pl.String]
                frame = frame.with_columns(_as_text(frame[name]) for name in texts).rename(as_text)
                frame.write_csv(scratch / path.name)
            elif cut := _write_excel(frame, scratch / path.name):
                warnings.append(
                    f"An Excel cell holds {EXCEL_LENGTH:,} characters, so {path.name} has {count(len(cut), 'cell')} "
                    f"cut short: {some(cut, 10)}. CSV and Parquet hold them whole."
                )
    except (OSError, pl.exceptions.PolarsError) as error:
        reason = getattr(error, "strerror", None) or str(error).partition("\n")[0]
        raise InputError(f"{path} cannot be written ({reason}). Check the free space and the permissions.") from None
    return warnings


def _as_text(cells: pl.Series) -> pl.Series:
    """`files.as_text`, a column at a time."""
    risky = cells.str.contains(f"^(?:{FORMULA.pattern})") & ~cells.str.contains(f"^(?:{PLAIN_NUMBER.pattern})$")
    return ("'" + cells).zip_with(risky.fill_null(False), cells).alias(cells.name)


def _write_excel(frame: pl.DataFrame, path: Path) -> list[str]:
    """Returns the cells that were cut. XlsxWriter tells of a cell that it did not write only by what it returns."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import XlsxFileError

    book, cut = Workbook(path, {"constant_memory": True, "nan_inf_to_errors": True, "tmpdir": path.parent.parent}), []
    sheet = book.add_worksheet("labels")
    sheet.freeze_panes(1, 0)
    for row, cells in enumerate(chain([frame.columns], frame.iter_rows())):
        for column, cell in enumerate(cells):
            if not isinstance(cell, str):
                failed = sheet.write(row, column, cell)
            else:
                text = _fitted(cell)
                if text != cell:
                    cut.append(f"`{frame.columns[column][:40]}` in row {row + 1}")
                if text.startswith("<r>") and text.endswith("</r>"):  # as one string, it would be taken for XML
                    failed = sheet.write_rich_string(row, column, text[0], text[1], text[2:])
                else:
                    failed = sheet.write_string(row, column, text)
            if failed:
                raise InputError(f"Excel cannot hold row {row + 1} of column {column + 1}. Use .parquet or .csv.")
    try:
        book.close()
    except XlsxFileError as error:
        raise OSError(str(error)) from None
    return cut


def _fitted(text: str) -> str:
    """Excel counts a character beyond the first 65,536, such as an emoji, as two."""
    if 2 * len(text) <= EXCEL_LENGTH:
        return text
    return text.encode("utf-16-le")[: 2 * EXCEL_LENGTH].decode("utf-16-le", "ignore")
