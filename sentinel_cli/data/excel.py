"""Workbooks: the sheet, its merged cells, and formulas that were never worked out."""

import re
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from sentinel_cli.data import delimited, headers
from sentinel_cli.data.containers import Request
from sentinel_cli.data.frame_table import cell_table
from sentinel_cli.data.table import Table, header_key
from sentinel_cli.data.values import cell_text
from sentinel_cli.errors import InputError

# A formula whose saved value is empty text has the type "str".
UNSAVED = re.compile(
    rb'<c (?![^>]*t="str")[^>]*?\br="([A-Z]+)(\d+)"[^>]*><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v\s*/>|<v></v>)?</c>'
)


def read_excel(request: Request) -> Table:
    request.accept("Excel", "sheet")
    with request.path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    sheet = book.get_sheet_by_name(_choose_sheet(book, request))
    cells = sheet.to_python(skip_empty_area=False)
    grid = delimited.from_rows((list(map(cell_text, row)) for row in cells), request.wanted, request.name)
    _fill_merged(cells, sheet, grid.header_row)
    rows = [cells[number - 1] for number in grid.row_numbers]
    columns = ((name, [row[index] for row in rows]) for index, name in enumerate(grid.header))
    faults: dict[str, str] = {}
    for index, row, cell in _unsaved_formulas(request.path, sheet.name):
        if index < len(grid.header) and grid.header_row < row != grid.total_row and grid.header[index] not in faults:
            faults[grid.header[index]] = (
                f"{request.name}, cell {cell}: `{grid.header[index]}` holds formulas without saved values. "
                "Open the file in a spreadsheet and save it, so that they are worked out."
            )
    table = cell_table(request.name, columns, grid.row_numbers)
    return replace(table, notes=grid.notes(request.name), lacks_header=grid.lacks_header, faults=faults)


def _choose_sheet(book: CalamineWorkbook, request: Request) -> str:
    """The one with the wanted columns. A hidden sheet gives way to a visible one that has as many."""
    asked = request.options.sheet
    visible = {
        sheet.name: sheet.visible == SheetVisibleEnum.Visible
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and (not asked or header_key(sheet.name) == header_key(asked))
    }
    if not visible:
        raise InputError(f"{request.name} has no sheet `{asked}`. Its sheets: {', '.join(book.sheet_names)}.")
    if asked in visible or len(visible) == 1:
        return asked if asked in visible else next(iter(visible))
    fits = {}
    for name in visible:
        head = book.get_sheet_by_name(name).to_python(skip_empty_area=False, nrows=delimited.HEAD_ROWS)
        hits, width = headers.find_header([list(map(cell_text, row)) for row in head], request.wanted)[1]
        fits[name] = hits, visible[name] and width > 0, width
    best = max(fits, key=lambda name: fits[name])
    rivals = [name for name in fits if fits[best][0] and fits[name][:2] == fits[best][:2]]
    if len(rivals) > 1:
        raise InputError(
            f"{request.name}: the sheets {', '.join(rivals)} all have these columns. Pick one with `sheet`."
        )
    return best


def _fill_merged(cells: list[list[Any]], sheet: CalamineSheet, header_row: int) -> None:
    """Below the header, each cell of a merged range gets the value that the file keeps in the first."""
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if header_row <= top < len(cells) and left < len(cells[top]):
            for row in cells[top : bottom + 1]:
                row[left : right + 1] = [cells[top][left]] * len(row[left : right + 1])


def _unsaved_formulas(path: Path, sheet: str) -> list[tuple[int, int, str]]:
    """The column index, row and name of each such cell. Calamine gives them as empty."""
    if not zipfile.is_zipfile(path):
        return []
    with zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return []
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        ids = [v for node in sheets if node.get("name") == sheet for k, v in node.items() if k.endswith("}id")]
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {f"xl/{link.get('Target', '')}".removeprefix("xl//") for link in links if link.get("Id") in ids}
        xml = b"".join(archive.read(name) for name in archive.namelist() if name in targets)
    found = []
    for letters, row in UNSAVED.findall(xml) if b"<f" in xml else ():
        column = sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
        found.append((column - 1, int(row), (letters + row).decode()))
    return found
