"""The tables of each format of a campaign's file, and the way from one format to the next.

A migration writes the JSON of its own format, never through a type that may change later.
"""

import json
import sqlite3
from decimal import Decimal
from itertools import groupby

FORMAT_VERSION = 4
APPLICATION_ID = 0x53454E54  # "SENT"

SCHEMA = """
CREATE TABLE plan (json TEXT NOT NULL);
CREATE TABLE arrays (name TEXT, part INTEGER, dtype TEXT, data BLOB, PRIMARY KEY (name, part));
CREATE TABLE tasks (
    task_id TEXT PRIMARY KEY,
    kind TEXT NOT NULL CHECK (kind IN ('real', 'sentinel', 'control')),
    prelabel REAL NOT NULL,
    truth REAL,
    perturbed INTEGER NOT NULL,
    item INTEGER,
    source_id TEXT NOT NULL
);
CREATE TABLE files (id INTEGER PRIMARY KEY, name TEXT NOT NULL, digest TEXT UNIQUE NOT NULL);
CREATE TABLE answers (
    id INTEGER PRIMARY KEY,
    task_id TEXT NOT NULL REFERENCES tasks,
    annotator TEXT NOT NULL,
    label REAL NOT NULL,
    stamp TEXT,
    file INTEGER NOT NULL REFERENCES files,
    row INTEGER NOT NULL,
    replaced INTEGER NOT NULL DEFAULT 0
);
CREATE TABLE set_aside (
    task_id TEXT, annotator TEXT, label TEXT, reason TEXT,
    file INTEGER NOT NULL REFERENCES files,
    row INTEGER NOT NULL,
    UNIQUE (task_id, annotator, label, reason)
);
CREATE TABLE names (annotator TEXT PRIMARY KEY, name TEXT NOT NULL);
"""
ADDED_IN_2 = (
    "batches (number INTEGER PRIMARY KEY, json TEXT NOT NULL)",
    "placements (task_id TEXT PRIMARY KEY, batch INTEGER NOT NULL, packet INTEGER NOT NULL, "
    "scored INTEGER NOT NULL, cells TEXT NOT NULL)",
    "cells (name TEXT, part INTEGER, data BLOB, PRIMARY KEY (name, part))",
    "state (name TEXT PRIMARY KEY, json TEXT NOT NULL)",
    # `person` is a name in the form in which names are compared.
    "links (token TEXT PRIMARY KEY, role TEXT NOT NULL, name TEXT NOT NULL, withdrawn INTEGER NOT NULL, "
    "person TEXT NOT NULL)",
    "stopped (person TEXT PRIMARY KEY)",
    "holdings (id INTEGER PRIMARY KEY, batch INTEGER NOT NULL, packet INTEGER NOT NULL, person TEXT NOT NULL, "
    "tasks TEXT NOT NULL, touched REAL NOT NULL, state TEXT NOT NULL)",
    "timings (task_id TEXT, person TEXT, revision INTEGER NOT NULL, seconds REAL NOT NULL, "
    "PRIMARY KEY (task_id, person)) WITHOUT ROWID",
    "payments (at TEXT NOT NULL, route TEXT NOT NULL, annotator TEXT NOT NULL, base TEXT NOT NULL, "
    "bonus TEXT NOT NULL)",
)
ADDED_IN_3 = (
    "withdrawn (task_id TEXT PRIMARY KEY)",  # taken back from someone who was stopped
    "excused (task_id TEXT, person TEXT, PRIMARY KEY (task_id, person))",  # could not be shown to this person
    "studies (person TEXT PRIMARY KEY, study TEXT NOT NULL)",  # by which a visitor came
)
ADDED_IN_4 = (
    # What stands beside the experts' own answers: the lead's `blind` choice among three, or a change that is not blind.
    "rulings (item INTEGER, place INTEGER, blind INTEGER, label REAL NOT NULL, task_id TEXT, "
    "PRIMARY KEY (item, place, blind))",
    # With several labels: the one that a task is scored on and its pre-label for each field, and an answer's fields.
    "task_fields (task_id TEXT PRIMARY KEY, scored_on INTEGER NOT NULL, json TEXT NOT NULL)",
    "answer_fields (id INTEGER PRIMARY KEY, json TEXT NOT NULL)",
    "notes (task_id TEXT, annotator TEXT, flagged INTEGER NOT NULL, text TEXT NOT NULL, "
    "PRIMARY KEY (task_id, annotator))",
)
ADDED = {2: ADDED_IN_2, 3: ADDED_IN_3, 4: ADDED_IN_4}
LINES_IN_2 = 200  # of a bonus file


def migrate(db: sqlite3.Connection, version: int, *, schema: str) -> None:
    """To the newest format. In the `schema` temp, that changes a reader's copy and leaves the file as it is."""
    for table in (table for added, tables in ADDED.items() if version < added for table in tables):
        db.execute(f"CREATE TABLE {schema}.{table}")
    if version < 3:
        _payments_to_statements(db)
        db.execute(f"DROP TABLE {schema}.payments")
        db.execute("UPDATE state SET name = 'submissions' WHERE name = 'left_out'")
    db.execute(f"PRAGMA {schema}.user_version = {FORMAT_VERSION}")


def _payments_to_statements(db: sqlite3.Connection) -> None:
    """Each recorded payment becomes a statement that is paid, and the sums last written out become open ones."""
    statements: list[dict[str, object]] = []

    def add(route: str, sums: list[tuple[str, str, str]], paid_at: str = "", file: str = "", first: int = 0) -> None:
        number = len(statements) + 1
        events = [{"what": "written", "at": paid_at}, *([{"what": "paid", "at": paid_at}] if paid_at else [])]
        lines = [
            {"annotator": name, "base": base, "bonus": bonus, "reward": base if route == "prolific" else "0"}
            for name, base, bonus in sums
        ]
        statements.append(
            {"number": number, "route": route, "lines": lines, "events": events, "first": first or number, "file": file}
        )

    paid = db.execute("SELECT at, route, annotator, base, bonus FROM payments ORDER BY rowid").fetchall()
    for (at, route), rows in groupby(paid, key=lambda row: row[:2]):
        add(route, [row[2:] for row in rows], paid_at=at)
    stored = db.execute("SELECT name, json FROM state WHERE name LIKE 'written/%'").fetchall()
    written = {name: [(person, *parts) for person, parts in json.loads(text).items()] for name, text in stored}
    if direct := written.get("written/direct"):
        add("direct", direct)
    if waiting := written.get("written/prolific"):
        in_files, first = [row for row in waiting if Decimal(row[2])], len(statements) + 1
        rewards_only = [row for row in waiting if not Decimal(row[2])]
        for at in range(0, max(len(in_files), 1), LINES_IN_2):
            name = f"prolific-bonus-{at // LINES_IN_2 + 1}.csv" if in_files else ""
            add("prolific", in_files[at : at + LINES_IN_2] + ([] if at else rewards_only), file=name, first=first)
    db.execute("DELETE FROM state WHERE name LIKE 'written/%'")
    if statements:
        db.execute("INSERT INTO state VALUES ('statements', ?)", [json.dumps(statements)])
    if "written/prolific" in written:
        db.execute("INSERT INTO state VALUES ('uses_prolific', 'true')")
