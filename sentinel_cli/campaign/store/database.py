"""A campaign's private state: one SQLite file that holds all that later commands need."""

import json
import sqlite3
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import asdict, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.store.formats import APPLICATION_ID, FORMAT_VERSION, SCHEMA, migrate
from sentinel_cli.campaign.store.records import Batch, Plan, Task
from sentinel_cli.campaign.store.settings import Setting, T
from sentinel_cli.errors import InputError
from sentinel_cli.files import json_text
from sentinel_cli.inference.pool import Pool, unit_weights
from sentinel_cli.inference.solver import Solver
from sentinel_cli.report.result import plain

STATE = Path("private", "campaign.sqlite")
PART_BYTES = 2**23
LOCK_WAIT_SECONDS = 60

_reader: Callable[[type], TypeAdapter[Any]] = cache(TypeAdapter)
TASK_COLUMNS, PLACEMENT_COLUMNS = 7, 10  # where a task's fields in `tasks` end, and those in `placements`


def create(path: Path, plan: Plan, tasks: list[Task], pool: Pool, extra: Mapping[str, Array]) -> None:
    """Write a new campaign. `extra` holds flat arrays that `Store.array` gives back by name."""
    path.parent.mkdir(0o700, parents=True, exist_ok=True)
    path.touch(0o600)  # SQLite gives its journal the same mode
    arrays = {
        **label_arrays(pool, 0),
        "weights": pool.weights[: pool.size] if pool.weights.strides[0] else None,
        "outside_weights": pool.weights[pool.size :],
        "covariates": None if plan.estimand.derived else pool.covariates,
        "known": pool.known,
        "cluster": pool.cluster,
        "source_stratum": pool.source_stratum,
        "total_weight": np.array([pool.total_weight]) if pool.total_weight else None,
        **extra,
    }
    with friendly(path), closing(connect(path)) as db:
        db.executescript(f"PRAGMA application_id = {APPLICATION_ID}; BEGIN; {SCHEMA}")
        migrate(db, 1, schema="main")
        db.execute("INSERT INTO plan VALUES (?)", [plan.to_json()])
        store = Store(db)
        store.add_tasks(tasks)
        for name, array in arrays.items():
            if array is not None:
                store.put_array(name, array)
        db.execute("COMMIT")


def of_label(name: str, label: int) -> str:
    """The name under which something is stored for the label in this place."""
    return f"{name}@{label}" if label else name


def label_arrays(pool: Pool, label: int) -> dict[str, Array]:
    """What a label's pool does not share with the others."""
    arrays = {"prelabel": pool.labels.compact(pool.prelabel), "error": pool.error, "hints": pool.hints}
    return {of_label(name, label): one for name, one in arrays.items() if one is not None}


class Store:
    """An open campaign, as of one moment. `batches[n - 1]` is batch n."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self.db = db
        self.plan = Plan.from_json(db.execute("SELECT json FROM plan").fetchone()[0])
        self.batches = [Batch.from_json(text) for (text,) in db.execute("SELECT json FROM batches ORDER BY number")]

    @cached_property
    def tasks(self) -> dict[str, Task]:
        rows = self.db.execute(
            "SELECT tasks.*, IFNULL(batch, 0), IFNULL(packet, 0), IFNULL(scored, 0) "
            "FROM tasks LEFT JOIN placements USING (task_id) ORDER BY tasks.rowid"
        )
        tasks = {row[0]: Task(*row) for row in rows}
        for task_id, scored_on, fields in self.db.execute("SELECT * FROM task_fields"):
            tasks[task_id] = replace(tasks[task_id], scored_on=scored_on, fields=tuple(json.loads(fields)))
        return tasks

    def tasks_of(self, batch: int) -> list[Task]:
        return [task for task in self.tasks.values() if task.batch == batch]

    def is_review(self, task_id: str) -> bool:
        """Whether this is the id of a task for an expert."""
        task = self.tasks.get(task_id)
        return bool(task and task.batch and self.batches[task.batch - 1].audience == "expert")

    def get(self, setting: Setting[T]) -> T:
        found = self.db.execute("SELECT json FROM state WHERE name = ?", [setting.name]).fetchone()
        return _reader(setting.kind).validate_json(found[0]) if found else setting.default

    def put(self, setting: Setting[T], value: T) -> None:
        self.db.execute(
            "INSERT OR REPLACE INTO state VALUES (?, ?)", [setting.name, json.dumps(plain(value), default=str)]
        )

    def put_plan(self, plan: Plan) -> None:
        self.db.execute("UPDATE plan SET json = ?", [plan.to_json()])
        self.plan = plan

    def put_batch(self, batch: Batch) -> None:
        """Add the next batch, or replace one."""
        self.db.execute("INSERT OR REPLACE INTO batches VALUES (?, ?)", [batch.number, json_text(asdict(batch))])
        self.batches[batch.number - 1 : batch.number] = [batch]

    def add_tasks(self, tasks: Sequence[Task], cells: Mapping[str, Sequence[str]] | None = None) -> None:
        """`cells` has each shown column of tasks in a batch, in their order."""
        rows = [tuple(vars(task).values()) for task in tasks]
        self.db.executemany("INSERT INTO tasks VALUES (?, ?, ?, ?, ?, ?, ?)", (row[:TASK_COLUMNS] for row in rows))
        self.db.executemany(
            "INSERT INTO placements VALUES (?, ?, ?, ?, ?)",
            (
                (
                    row[0],
                    *row[TASK_COLUMNS:PLACEMENT_COLUMNS],
                    json.dumps({name: column[at] for name, column in (cells or {}).items()}),
                )
                for at, row in enumerate(rows)
                if tasks[at].batch
            ),
        )
        several = ((task.task_id, task.scored_on, json.dumps(task.fields)) for task in tasks if task.fields)
        self.db.executemany("INSERT INTO task_fields VALUES (?, ?, ?)", several)
        self.tasks.update((task.task_id, task) for task in tasks)

    def shown(self, batch: int) -> dict[str, list[str]]:
        """The columns that a batch shows, in the order of its tasks."""
        texts = self.db.execute("SELECT cells FROM main.placements WHERE batch = ? ORDER BY rowid", [batch])
        rows = [json.loads(text) for (text,) in texts]
        return {name: [row[name] for row in rows] for name in rows[0]}

    def put_array(self, name: str, array: Array) -> None:
        """Stored flat. An empty one is not stored."""
        raw = np.ascontiguousarray(array).reshape(-1).view(np.uint8).data
        self.db.execute("DELETE FROM arrays WHERE name = ?", [name])
        self.db.executemany(
            "INSERT INTO arrays VALUES (?, ?, ?, ?)",
            ((name, at, array.dtype.str, raw[at : at + PART_BYTES]) for at in range(0, len(raw), PART_BYTES)),
        )

    def array(self, name: str) -> Array | None:
        parts = self.db.execute("SELECT dtype, data FROM arrays WHERE name = ? ORDER BY part", [name])
        found = [np.frombuffer(data, dtype) for dtype, data in parts]
        return np.concatenate(found) if found else None

    def required(self, name: str) -> Array:
        if (array := self.array(name)) is None:
            raise sqlite3.DatabaseError(f"the array {name} is missing")
        return array

    def pool(self, label: int = 0) -> Pool:
        """The pool as it was planned, for the label in this place."""
        prelabel, error = (self.required(of_label(name, label)) for name in ("prelabel", "error"))
        hints = self.array(of_label("hints", label))
        size, covariates = len(prelabel), self.array("covariates")
        outside = np.arange(size) >= self.plan.items if size > self.plan.items else None
        return Pool(
            prelabel.astype(float),
            error,
            self._weights(size),
            self.plan.codebook.labels[label].kind,
            None if covariates is None else covariates.reshape(size, -1),
            tuple(self.plan.estimand.columns),
            known=self.array("known"),
            cluster=self.array("cluster"),
            outside=outside,
            source_stratum=self.array("source_stratum"),
            total_weight=None if (total := self.array("total_weight")) is None else float(total[0]),
            hints=None if hints is None else hints.reshape(size, -1),
        )

    def _weights(self, size: int) -> Array:
        if (weights := self.array("weights")) is None:
            return unit_weights(None, size)
        outside, items = self.array("outside_weights"), self.plan.items
        if outside is None:  # format 2 held them after the pool's, in units of 1e-12
            outside = weights[items:] * 1e12
        return np.concatenate([weights[:items], outside])

    def solver(self) -> Solver:
        """The planned estimand, on that pool."""
        from sentinel_cli.config import build  # not needed to take in answers

        wanted = self.plan.estimand
        return build.estimand(wanted.kind, self.plan.labels, wanted.coefficient, wanted.q).bind(self.pool())


@contextmanager
def friendly(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        raise InputError(
            f"{path} cannot be used: {error}. Nothing was changed. Check that the disk has room, that the "
            "folder is writable and that no other program holds the file, then try again."
        ) from None
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path} is damaged ({error}). Restore it from a backup.") from None


def connect(path: Path) -> sqlite3.Connection:
    """Transactions are begun by hand, and a commit is on the disk when it returns. On macOS that takes `fullfsync`."""
    db = sqlite3.connect(path, timeout=LOCK_WAIT_SECONDS, isolation_level=None, check_same_thread=False)
    db.executescript("PRAGMA synchronous = EXTRA; PRAGMA fullfsync = ON; PRAGMA temp_store = MEMORY")
    return db


@contextmanager
def open_campaign(folder: Path, write: bool = False) -> Iterator[Store]:
    """A writer's work is one transaction, and a second writer waits for the first. A reader gets a snapshot."""
    path = folder / STATE
    if not path.is_file():
        raise InputError(f"{folder} is not a campaign: it has no {STATE}. Give the folder that `sentinel plan` wrote.")
    with friendly(path), closing(connect(path)) as db:
        db.execute("BEGIN IMMEDIATE" if write else "BEGIN")
        application, version = (db.execute(f"PRAGMA {n}").fetchone()[0] for n in ("application_id", "user_version"))
        if application != APPLICATION_ID:
            raise InputError(f"{path} is not a Sentinel campaign. Restore it from a backup.")
        if version > FORMAT_VERSION:
            raise InputError(
                f"{path} has format {version}, and this Sentinel reads {FORMAT_VERSION}. Upgrade Sentinel."
            )
        if not write:
            _take_snapshot(db)
            db.execute("COMMIT")
        if version < FORMAT_VERSION:
            migrate(db, version, schema="main" if write else "temp")
        yield Store(db)
        if write:
            db.execute("COMMIT")


def _take_snapshot(db: sqlite3.Connection) -> None:
    """Copy what can change into temporary tables, which hide the file's. The reader then holds up no writer.

    The bulk of the file never changes: the pool's arrays and text, and what each task shows. That is read from the
    file, in short statements. A write-ahead log would do the same, but a copy of the one file would then be no backup.
    """
    for name, sql in db.execute("SELECT name, sql FROM sqlite_master WHERE type = 'table'").fetchall():
        if name not in ("arrays", "cells"):
            columns = "task_id, batch, packet, scored, ''" if name == "placements" else "*"
            db.execute(sql.replace("CREATE TABLE", "CREATE TEMP TABLE", 1))
            db.execute(f"INSERT INTO temp.{name} SELECT {columns} FROM main.{name}")
    db.execute("CREATE TEMP TABLE history AS SELECT * FROM main.arrays WHERE name GLOB 'course/*'")
    unchanging = "SELECT * FROM main.arrays WHERE name NOT GLOB 'course/*'"
    db.execute(f"CREATE TEMP VIEW arrays AS SELECT * FROM history UNION ALL {unchanging}")
