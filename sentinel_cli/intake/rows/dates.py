"""Dates, as filters compare them and slices group them. They are taken as written, whatever their time zone."""

from datetime import datetime

import polars as pl

from sentinel_cli.data.table import Table

YEAR_FIRST = r"^(\d{4})[-/](\d\d)[-/](\d\d)(?:[T ](\d\d:\d\d)(:\d\d)?.*)?$"
FORMATS = {"day": "%Y-%m-%d", "week": "%Y-%m-%d", "month": "%Y-%m"}


def _parsed(text: pl.Series) -> pl.Series:
    year, month, day, clock, seconds = text.str.extract_groups(YEAR_FIRST).struct.unnest().get_columns()
    whole = year + "-" + month + "-" + day + " " + clock.fill_null("00:00") + seconds.fill_null(":00")
    return whole.str.to_datetime("%Y-%m-%d %H:%M:%S", strict=False)


def as_moment(text: str) -> datetime | None:
    return _parsed(pl.Series([text]))[0]


def read_moments(table: Table, column: str) -> pl.Series:
    """Null where a cell is empty."""
    text = table.text(column)
    moments = _parsed(text)
    unread = (moments.is_null() & text.is_not_null()).to_numpy()
    table.refuse(unread, column, "That is not a date with the year first. Write it as 2026-03-01.")
    return moments


def periods(table: Table, column: str, period: str) -> pl.Series:
    """Each row's day or month, or the Monday of its week."""
    moments = read_moments(table, column)
    return (moments.dt.truncate("1w") if period == "week" else moments).dt.to_string(FORMATS[period])
