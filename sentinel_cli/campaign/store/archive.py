"""What a campaign keeps so that it can answer questions without the pool file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.store import settings
from sentinel_cli.campaign.store.database import Store
from sentinel_cli.campaign.store.pool_text import read_column, save_column
from sentinel_cli.config.estimand import QuestionConfig
from sentinel_cli.data.table import header_key
from sentinel_cli.errors import InputError
from sentinel_cli.inference.pool import Pool
from sentinel_cli.inference.solver import Solver
from sentinel_cli.intake.dataset import Dataset
from sentinel_cli.intake.joined import Joined
from sentinel_cli.intake.questions.question import Subject, build_question
from sentinel_cli.intake.rows.kept_columns import columns_to_keep, keep, kept_table, require_in_gold
from sentinel_cli.intake.rows.selection import source_ids
from sentinel_cli.wording import did_you_mean, some


@dataclass(frozen=True)
class Contents:
    """Stored as JSON under these names. Most fields are those of `Subject` and `Kept`.

    Attributes:
        questions: As the config writes them, the estimand first.
    """

    file: str
    columns: list[str]
    lacking: list[str]
    marks: list[str | None]
    label_names: list[str]
    categorical: list[str]
    verdicts: bool
    questions: list[dict[str, Any]]


CONTENTS = settings.Setting("archive", Contents, Contents("", [], [], [], [], [], verdicts=False, questions=[]))


@dataclass(frozen=True)
class Archive:
    """`read` gives a column by its stored name: `id`, `row`, or `kept/` and a heading."""

    contents: Contents
    pool: Pool
    unusable: Array
    read: Callable[[str], pl.Series]

    @classmethod
    def of(cls, dataset: Dataset, joined: Joined, also: Sequence[str] = ()) -> "Archive":
        """From the files, with `also` these columns. Each is read when it is wanted."""
        config, table, outside = dataset.config, dataset.table, joined.outside
        for column in also:
            table.find(column)
        columns = [*columns_to_keep(config, table), *also]
        lacking = [name for name in columns if len(outside) and config.gold.random and not outside.has(name)]
        questions = [one.model_dump(by_alias=True, exclude_unset=True) for one in (config.estimand, *config.questions)]
        own = dataset.subject
        contents = Contents(
            file=Path(table.name).name,
            columns=columns,
            lacking=lacking,
            marks=[table.mark, table.likely_mark],
            label_names=list(own.label_names),
            categorical=list(own.categorical),
            verdicts=own.verdicts,
            questions=questions,
        )
        for question in config.questions:
            require_in_gold(question.reads, lacking)

        def read(name: str) -> pl.Series:
            if name == "id":
                return pl.concat([source_ids(one, config.dataset.id) for one in (table, outside)])
            if name == "row":
                return pl.Series(keep([], table, outside, False).rows)
            column = name.removeprefix("kept/")
            return keep([column], table, outside, config.gold.random).cells[column]

        return cls(contents, _bare(joined.question.pool), joined.unusable, read)

    def save(self, store: Store) -> None:
        store.put(CONTENTS, self.contents)
        store.put_array("unusable", self.unusable)
        for name in ("id", "row", *(f"kept/{column}" for column in dict.fromkeys(self.contents.columns))):
            save_column(store, name, self.read(name))

    @classmethod
    def open(cls, store: Store, pool: Pool | None = None) -> "Archive":
        unusable, contents = store.array("unusable"), store.get(CONTENTS)
        unusable = np.empty(0, int) if unusable is None else unusable
        return cls(contents, _bare(pool or store.pool()), unusable, lambda name: read_column(store, name))

    @property
    def questions(self) -> list[QuestionConfig]:
        """The estimand first."""
        return [QuestionConfig.model_validate(one) for one in self.contents.questions]

    def subject(self, columns: Sequence[str]) -> Subject:
        """With just these columns."""
        contents = self.contents
        stored = {header_key(name): name for name in contents.columns}
        cells = {}
        for column in columns:
            if header_key(column) in stored:
                cells[stored[header_key(column)]] = self.read(f"kept/{stored[header_key(column)]}")
            elif header_key(column) not in map(header_key, contents.label_names):
                raise InputError(
                    f"The campaign did not keep a column `{column}`.{did_you_mean(column, contents.columns)} It has: "
                    f"{some(contents.columns, 20) or 'none'}. dataset.keep says which are kept when it is planned."
                )
        require_in_gold(columns, contents.lacking)
        rows = self.read("row").to_numpy() if cells else np.broadcast_to(0, len(self.pool))
        table = kept_table(contents.file, cells, rows, contents.marks)
        return Subject(self.pool, table, self.unusable, contents.label_names, contents.categorical, contents.verdicts)


def planned_solver(store: Store) -> Solver:
    """The estimand that the design aims at, on the stored pool."""
    if not store.plan.estimand.derived:
        return store.solver()
    archive = Archive.open(store)
    question = build_question(archive.questions[0], archive.subject(archive.questions[0].reads))
    return question.estimand.bind(question.pool)


def _bare(pool: Pool) -> Pool:
    return replace(pool, covariates=None, names=(), columns={})
