"""Dotted paths, such as `choices.0.label`, into records, lists and JSON text."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

import polars as pl

from sentinel_cli.data.table import header_key, splits

ABSENT = object()
LISTED = 3  # items of a list whose paths are suggested


def parsed(value: Any) -> Any:
    """Text that holds a JSON object or list as that; anything else as it is."""
    if isinstance(value, str) and value.lstrip().startswith(("{", "[")):
        try:
            return json.loads(value, strict=False)
        except (ValueError, RecursionError):
            pass
    return value


def _named(names: Iterable[str], name: str) -> str | None:
    """The key itself, or else the only one that is spelled nearly so."""
    if name in names:
        return name
    alike = [other for other in names if header_key(other) == header_key(name)]
    return alike[0] if len(alike) == 1 else None


def reach(value: Any, path: str | None) -> Any:
    """What lies at the path, or `ABSENT`."""
    if path is None:
        return value
    value = parsed(value)
    for step, rest in splits(path):
        if isinstance(value, dict) and (name := _named(value, step)) is not None:
            if (found := reach(value[name], rest)) is not ABSENT:
                return found
        elif isinstance(value, list) and step.isdecimal() and int(step) < len(value):
            return reach(value[int(step)], rest)
    return ABSENT


def descend(cell: pl.Expr, dtype: Any, path: str | None) -> tuple[pl.Expr, Any, str | None]:
    """Follow a path as far as the column's type goes: the cell there, its type and the rest of the path."""
    for step, rest in splits(path) if path is not None else ():
        if isinstance(dtype, pl.Struct) and (name := _named(fields := dtype.to_schema(), step)) is not None:
            return descend(cell.struct.field(name), fields[name], rest)
        if isinstance(dtype, pl.List | pl.Array) and step.isdecimal():
            item = cell.cast(pl.List(dtype.inner)).list.get(int(step), null_on_oob=True)
            return descend(item, dtype.inner, rest)
    return cell, dtype, path


def leaves(name: str, cells: Iterable[Any], lists: bool) -> list[str]:
    """The paths that hold values in a column. A list is a value unless `lists` is set."""
    found = list(dict.fromkeys(path for cell in cells if cell is not None for path in _walk(name, cell, lists)))
    parents = {start for path in found for start, rest in splits(path) if rest is not None}
    return [path for path in found if path not in parents] or [name]


def _walk(path: str, value: Any, lists: bool) -> Iterator[str]:
    value = parsed(value)
    if lists and isinstance(value, list):
        value = dict(enumerate(value[:LISTED]))
    if isinstance(value, dict) and value:
        for step, inner in value.items():
            yield from _walk(f"{path}.{step}", inner, lists)
    else:
        yield path
