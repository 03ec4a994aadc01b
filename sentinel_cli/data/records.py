"""JSON: one object a line, a list of objects, or an object that holds such a list."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from sentinel_cli.data.containers import Request
from sentinel_cli.data.frame_table import FrameTable, cell_table
from sentinel_cli.data.table import header_key, wanted_keys
from sentinel_cli.errors import InputError
from sentinel_cli.wording import some


class SeveralLists(InputError):
    """`sizes` has the number of records in each."""

    def __init__(self, name: str, sizes: dict[str, int]) -> None:
        super().__init__(
            f"{name} is one object with several lists of records ({some(sizes)}), and their columns do not tell which "
            "is meant. Name it with `records` in the config, or save that list as a file of its own."
        )
        self.sizes = sizes


def read_records(text: str, request: Request) -> FrameTable:
    request.accept("JSON", "encoding", "records")
    numbered = numbered_values(text.replace("\r\n", "\n").replace("\r", "\n"), request.name)
    if not numbered:
        raise InputError(f"{request.name} is empty. It needs a list of objects, or one object a line.")
    if len(numbered) == 1 and isinstance(whole := numbered[0][1], list | dict):
        numbered = list(enumerate(whole if isinstance(whole, list) else _rows_of(whole, request), 1))
    elif request.options.records and request.strict:
        raise InputError(f"{request.name} has one object a line, to which `records` does not apply. Remove it.")
    return records_table(numbered, request.name)


def records_table(numbered: list[tuple[int, Any]], title: str) -> FrameTable:
    columns: dict[str, list[Any]] = {}
    for position, (number, record) in enumerate(numbered):
        if not isinstance(record, dict):
            raise InputError(f'{title}, row {number}: not an object. Each row should be like {{"id": 1}}.')
        for name, value in record.items():
            if name not in columns:
                columns[name] = [None] * len(numbered)
            columns[name][position] = value
    return cell_table(title, columns.items(), np.array([number for number, _ in numbered], int))


def numbered_values(text: str, name: str) -> list[tuple[int, Any]]:
    """The JSON values that follow one another, each with the line on which it starts."""
    decoder, found = json.JSONDecoder(), []
    line, counted, at = 1, 0, 0
    while at < len(text):
        if text[at].isspace() or text[at] == "\ufeff":
            at += 1
            continue
        line, counted = line + text.count("\n", counted, at), at
        try:
            value, at = decoder.raw_decode(text, at)
        except (ValueError, RecursionError) as error:
            is_one_line = text.startswith('{"', at)  # if left open, it is only noticed on the next
            raise InputError(
                f"{name}, line {line if is_one_line else getattr(error, 'lineno', line)}: not valid JSON "
                f"({getattr(error, 'msg', 'nested too deeply')}). Give a list of objects, or one object a line."
            ) from None
        found.append((line, value))
    return found


def _fields(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str, Any]]:
    """The path, key and value of each field, with those of inner objects."""
    for name, value in record.items():
        yield prefix + name, name, value
        if isinstance(value, dict):
            yield from _fields(value, f"{prefix}{name}.")


def _rows_by_column(whole: dict[str, Any]) -> list[dict[str, Any]]:
    """As pandas writes a frame by default: for each column, an object of cells under the same row numbers."""
    columns = list(whole.values())
    if not columns or not all(isinstance(cells, dict) and cells.keys() == columns[0].keys() for cells in columns):
        return []
    rows = list(columns[0]) if all(row.isdigit() for row in columns[0]) else []
    return [{name: cells[row] for name, cells in whole.items()} for row in rows]


def _rows_of(whole: dict[str, Any], request: Request) -> list[Any]:
    """The list of records in a file's only object, or else that object as the only row."""
    if (rows := _rows_by_column(whole)) and request.path.suffix.lower() not in (".jsonl", ".ndjson"):
        return rows
    fields, wanted = list(_fields(whole)), wanted_keys(request.wanted)
    lists = {
        path: value
        for path, _, value in fields
        if isinstance(value, list) and value and all(isinstance(item, dict) for item in value)
    }
    if named := request.options.records:
        if named not in lists:
            raise InputError(
                f"{request.name} has no list `{named}` (named by `records`). It has: {some(lists) or 'none'}."
            )
        return lists[named]
    is_task = isinstance(whole.get("data"), dict) and "annotations" in whole  # as Label Studio stores one
    if not lists or is_task:
        return [whole]
    hits = {path: len(wanted & set(map(header_key, set().union(*rows)))) for path, rows in lists.items()}
    most, own = max(hits.values()), len(wanted & {header_key(name) for _, name, _ in fields})
    if own > most or (own == most and request.path.suffix.lower() in (".jsonl", ".ndjson")):
        return [whole]
    best = [path for path in lists if hits[path] == most]
    if len(best) > 1:
        raise SeveralLists(request.name, {path: len(lists[path]) for path in best})
    return lists[best[0]]
