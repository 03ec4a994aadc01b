"""Argilla's exports, which hold all of a record's responses in one row."""

from collections.abc import Iterator
from typing import Any

from sentinel_cli.data.table import Table
from sentinel_cli.data.values import cell_text
from sentinel_cli.errors import InputError
from sentinel_cli.exchange import columns
from sentinel_cli.exchange.columns import Columns, Expected
from sentinel_cli.exchange.entries import Entry, label_of, parsed

Responses = list[tuple[Any, Any, Any]]  # each a value, a user and a status


def _questions(table: Table) -> list[str]:
    return [name.removesuffix(".responses.users") for name in table.header if name.endswith(".responses.users")]


def is_export(table: Table) -> bool:
    if _questions(table):
        return True
    nested = "responses" in table.header and "fields" in table.header and not table.has("label")
    return nested and any(isinstance(parsed(cell), dict) for cell in table.text("responses"))


def _question(table: Table, questions: list[str], given: Columns) -> str:
    wanted = (given.label or "label").removesuffix(".responses")
    if given.label and wanted not in questions:
        raise InputError(
            f"{table.name} has no question `{wanted}`. Give --label-column one of: {', '.join(questions)}."
        )
    return wanted if wanted in questions else columns.only(table, questions, "label") or wanted


def _unlike(table: Table, row: int) -> InputError:
    return InputError(f"{table.name}, row {row}: its responses, users and statuses do not match. Export it again.")


def _flat(table: Table, rows: list[int], given: Columns, notes: list[str]) -> Iterator[Responses]:
    name = f"{_question(table, _questions(table), given)}.responses"
    names = [name, f"{name}.users", *filter(table.has, [f"{name}.status"])]
    if len(names) == 2:
        notes.append(_no_status(table))
    for row, *cells in zip(rows, *map(table.text, names), strict=True):
        lists = [parsed(cell) or [] for cell in cells]
        if not all(isinstance(one, list) and len(one) == len(lists[0]) for one in lists):
            raise _unlike(table, row)
        yield list(zip(lists[0], lists[1], lists[2] if lists[2:] else [None] * len(lists[0]), strict=True))


def _nested(table: Table, rows: list[int], given: Columns, notes: list[str]) -> Iterator[Responses]:
    records = [parsed(cell) or {} for cell in table.text("responses")]
    question = _question(table, sorted({name for one in records if isinstance(one, dict) for name in one}), given)
    notes.append(_no_status(table))
    for row, record in zip(rows, records, strict=True):
        try:
            yield [(one["value"], one["user_id"], one.get("status")) for one in record.get(question) or []]
        except (KeyError, TypeError, AttributeError):
            raise _unlike(table, row) from None


def _no_status(table: Table) -> str:
    return f"{table.name} does not say which responses are drafts or discarded, so all count. The flat export does."


def entries(table: Table, rows: list[int], given: Columns, expected: Expected, notes: list[str]) -> Iterator[Entry]:
    tasks = table.text(columns.task_column(table, given, expected))
    records = (_flat if _questions(table) else _nested)(table, rows, given, notes)
    for row, task, responses in zip(rows, tasks, records, strict=True):
        if not responses:
            yield Entry(row, task or "", "", "", status="unanswered")
        for value, user, status in responses:
            label, number = label_of(value)
            verdict = status if status in columns.VERDICTS else None
            yield Entry(row, task or "", cell_text(user) or "", label, verdict=verdict, value=number)
