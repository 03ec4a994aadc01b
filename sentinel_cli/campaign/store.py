"""A campaign's private state: one SQLite file that holds all that later commands need."""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import asdict, astuple, dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.errors import InputError
from sentinel_cli.files import json_text
from sentinel_cli.inference.pool import Pool, unit_weights
from sentinel_cli.labels import Classes, LabelKind, Scale

FORMAT_VERSION = 1
APPLICATION_ID = 0x53454E54  # "SENT"
STATE = Path("private", "campaign.sqlite")
PART_BYTES = 2**23
LOCK_WAIT_SECONDS = 60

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


@dataclass(frozen=True)
class StoredEstimand:
    """`columns` names the pool's covariates, and `coefficient` is an index into them."""

    kind: str
    target: str
    q: float | None
    coefficient: int
    columns: list[str]
    description: str


@dataclass(frozen=True)
class Plan:
    """What was decided and promised. `config` is a record; no estimate or payout depends on it."""

    name: str
    prefix: str
    seed: int
    estimand: StoredEstimand
    level: float
    items: int
    labels: LabelKind
    controlled: bool
    budget: Decimal
    base_pay: Decimal
    bonus: Decimal
    audit_cost: Decimal
    behavior: dict[str, float]
    hourly_wage: float | None
    design: dict[str, Any]
    warnings: list[str]
    config: dict[str, Any]
    version: str

    def to_json(self) -> str:
        values: dict[str, Any] = {}
        for name, value in asdict(self).items():
            values |= _label_keys(**value) if name == "labels" else {name: value}
        return json_text(values)

    @classmethod
    def from_json(cls, text: str) -> "Plan":
        values = json.loads(text)
        names, rest, tolerance = (values.pop(name) for name in ("classes", "other_classes", "tolerance"))
        values["labels"] = Classes(tuple(names), None if rest is None else tuple(rest)) if names else Scale(tolerance)
        values["estimand"] = StoredEstimand(**values["estimand"])
        exact = {name: Decimal(values[name]) for name in ("budget", "base_pay", "bonus", "audit_cost")}
        return cls(**values | exact)


def _label_keys(
    names: list[str] | None = None, rest: list[str] | None = None, tolerance: float = 0.0, decimals: int = 0
) -> dict[str, Any]:
    """The fields of either kind of label, under their stored names."""
    return {"classes": names, "other_classes": rest, "tolerance": tolerance}


@dataclass(frozen=True)
class Task:
    """`item` is a real task's position in the pool; `source_id` is its id or row in its own file."""

    task_id: str
    kind: str
    prelabel: float
    truth: float | None
    perturbed: bool
    item: int | None
    source_id: str


def create(path: Path, plan: Plan, tasks: list[Task], pool: Pool, extra: Mapping[str, Array]) -> None:
    """Write a new campaign. `extra` holds flat arrays that `Store.array` gives back by name."""
    path.parent.mkdir(parents=True, exist_ok=True)
    arrays = {
        "prelabel": pool.labels.compact(pool.prelabel),
        "error": pool.error,
        "weights": pool.weights if pool.weights.strides[0] else None,
        "covariates": pool.covariates,
        "known": pool.known,
        **extra,
    }
    with _friendly(path), closing(sqlite3.connect(path)) as db, db:
        db.executescript(f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT_VERSION};{SCHEMA}")
        db.execute("INSERT INTO plan VALUES (?)", [plan.to_json()])
        db.executemany("INSERT INTO tasks VALUES (?, ?, ?, ?, ?, ?, ?)", map(astuple, tasks))
        for name, array in arrays.items():
            if array is not None:
                raw = np.ascontiguousarray(array).data.cast("B")
                db.executemany(
                    "INSERT INTO arrays VALUES (?, ?, ?, ?)",
                    ((name, at, array.dtype.str, raw[at : at + PART_BYTES]) for at in range(0, len(raw), PART_BYTES)),
                )


class Store:
    """An open campaign, inside one transaction."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self.db = db
        self.plan = Plan.from_json(db.execute("SELECT json FROM plan").fetchone()[0])
        self.tasks = {row[0]: Task(*row) for row in db.execute("SELECT * FROM tasks ORDER BY rowid")}

    def array(self, name: str) -> Array | None:
        parts = self.db.execute("SELECT dtype, data FROM arrays WHERE name = ? ORDER BY part", [name])
        found = [np.frombuffer(data, dtype) for dtype, data in parts]
        return np.concatenate(found) if found else None

    def required(self, name: str) -> Array:
        if (array := self.array(name)) is None:
            raise sqlite3.DatabaseError(f"the array {name} is missing")
        return array

    def pool(self) -> Pool:
        """The pool as it was planned."""
        prelabel, error = self.required("prelabel"), self.required("error")
        weights, covariates, known = map(self.array, ("weights", "covariates", "known"))
        size = len(prelabel)
        return Pool(
            prelabel.astype(float),
            error,
            unit_weights(None, size) if weights is None else weights,
            self.plan.labels,
            None if covariates is None else covariates.reshape(size, -1),
            tuple(self.plan.estimand.columns),
            known=known,
        )


@contextmanager
def _friendly(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        raise InputError(
            f"{path} cannot be used: {error}. Nothing was changed. Check that the disk has room, that the "
            "folder is writable and that no other program holds the file, then try again."
        ) from None
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path} is damaged ({error}). Restore it from a backup.") from None


@contextmanager
def open_campaign(folder: Path, write: bool = False) -> Iterator[Store]:
    """All that happens inside is one transaction; a second writer waits for the first."""
    path = folder / STATE
    if not path.is_file():
        raise InputError(f"{folder} is not a campaign: it has no {STATE}. Give the folder that `sentinel plan` wrote.")
    with _friendly(path), closing(sqlite3.connect(path, timeout=LOCK_WAIT_SECONDS, isolation_level=None)) as db:
        db.execute("BEGIN IMMEDIATE" if write else "BEGIN")
        application, version = (db.execute(f"PRAGMA {n}").fetchone()[0] for n in ("application_id", "user_version"))
        if application != APPLICATION_ID:
            raise InputError(f"{path} is not a Sentinel campaign. Restore it from a backup.")
        if version > FORMAT_VERSION:
            raise InputError(
                f"{path} has format {version}, and this Sentinel reads {FORMAT_VERSION}. Upgrade Sentinel."
            )
        yield Store(db)
        db.execute("COMMIT")
