"""Typed columns as text, in one spelling whatever the format."""

from collections.abc import Sequence
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

import numpy as np
import polars as pl

from sentinel_cli.arrays import Array
from sentinel_cli.data.values import cell_text

NUMBERS = (int, float, Decimal, np.number, np.bool_)


def from_cells(cells: Sequence[Any]) -> tuple[pl.Series, Array]:
    """Cells of any types as text, and which of them were numbers or booleans."""
    kinds = set(map(type, cells))
    if any(issubclass(kind, datetime) for kind in kinds):
        cells = _dates_alike(cells)
    texts = [text if text is None or text.isascii() else _encodable(text) for text in map(cell_text, cells)]
    numeric = {kind for kind in kinds if issubclass(kind, NUMBERS)}
    return pl.Series(texts, dtype=pl.String), np.array([type(cell) in numeric for cell in cells], bool)


def _encodable(text: str) -> str:
    return text.encode(errors="replace").decode()


def _dates_alike(cells: Sequence[Any]) -> list[Any]:
    """All with a time, or all without: Excel and pandas cannot tell a date from its midnight."""
    if any(isinstance(cell, datetime) and (cell.tzinfo or cell.time() != time()) for cell in cells):
        return [datetime.combine(cell, time()) if type(cell) is date else cell for cell in cells]
    return [cell.date() if isinstance(cell, datetime) else cell for cell in cells]


def widened(cell: pl.Expr, dtype: Any) -> pl.Expr:
    """Short floats, also inside lists and records, as the 64-bit ones that they stand for."""
    if isinstance(dtype, pl.Struct):
        return cell.struct.with_fields(widened(pl.field(f.name), f.dtype).alias(f.name) for f in dtype.fields)
    if isinstance(dtype, pl.List | pl.Array):
        return cell.cast(pl.List(dtype.inner)).list.eval(widened(pl.element(), dtype.inner))
    if dtype.is_decimal() or (dtype.is_float() and dtype != pl.Float64):
        return cell.cast(pl.String).cast(pl.Float64)
    return cell


def is_spelled_in_python(dtype: pl.DataType) -> bool:
    return dtype.is_nested() or dtype in (pl.Duration, pl.Object)


def as_text(cell: pl.Expr, dtype: pl.DataType) -> pl.Expr:
    """Spelled as `cell_text` spells a single value."""
    if is_spelled_in_python(dtype):
        return widened(cell, dtype).map_batches(
            lambda cells: from_cells(cells.to_list())[0], pl.String, is_elementwise=True
        )
    if isinstance(dtype, pl.Datetime | pl.Time):
        day, zone = "%Y-%m-%d " * (dtype != pl.Time), "%:z" * bool(getattr(dtype, "time_zone", None))
        return cell.dt.to_string(f"{day}%H:%M:%S%.6f{zone}").str.replace(".000000", "", literal=True)
    if dtype.is_float():
        return cell.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    return cell.cast(pl.String)
