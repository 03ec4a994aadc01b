"""What a campaign keeps so that it can answer questions without the pool file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.store import settings
from sentinel_cli.campaign.store.database import Store, of_label
from sentinel_cli.campaign.store.pool_text import read_column, save_column
from sentinel_cli.config.estimand import QuestionConfig
from sentinel_cli.data.table import header_key
from sentinel_cli.errors import InputError
from sentinel_cli.inference.pool import Pool
from sentinel_cli.intake.joined import Joined
from sentinel_cli.intake.project import Project
from sentinel_cli.intake.questions.question import Subject
from sentinel_cli.intake.rows.kept_columns import keep, kept_table, require_in_gold
from sentinel_cli.intake.rows.selection import among, source_ids
from sentinel_cli.labels.codebook import Codebook, LabelSpec
from sentinel_cli.wording import did_you_mean, some


@dataclass(frozen=True)
class Contents:
    """Stored as JSON under these names. Most fields are those of `Subject` and `Kept`.

    Attributes:
        questions: As the config writes them, the estimand first.
        own: Columns that hold something else for each label, each with this label's copy among the `columns`.
        attached: The columns that were added after planning.
    """

    file: str
    columns: list[str]
    lacking: list[str]
    marks: list[str | None]
    label_names: list[str]
    categorical: list[str]
    verdicts: bool
    questions: list[dict[str, Any]]
    own: dict[str, str] = field(default_factory=dict)
    attached: list[str] = field(default_factory=list)


def contents_of(place: int) -> settings.Setting[Contents]:
    nothing = Contents("", [], [], [], [], [], verdicts=False, questions=[])
    return settings.Setting(of_label("archive", place), Contents, nothing)


@dataclass(frozen=True)
class Archive:
    """For the label in this `place` of the `codebook`.

    `read` gives a column by its stored name: `id`, `row`, or `kept/` and a heading.
    """

    contents: Contents
    pool: Pool
    unusable: Array
    read: Callable[[str], pl.Series]
    codebook: Codebook
    place: int

    @classmethod
    def of(cls, project: Project, place: int, joined: Joined, also: Sequence[str] = ()) -> "Archive":
        """From the files, with `also` these columns. Each is read when it is wanted."""
        config, dataset, outside = project.config, project.datasets[place], joined.outside
        table, truths = dataset.table, project.truth_columns
        copies = {column: copy for column, copy in dataset.own.items() if not among(column, truths)}
        for column in also:
            table.find(column)
        columns = [_own(copies, one) for one in (*project.kept_columns, *also)]
        lacking = [name for name in columns if len(outside) and config.gold.random and not outside.has(name)]
        questions = [one.model_dump(by_alias=True, exclude_unset=True) for one in (config.estimand, *config.questions)]
        own = dataset.subject
        contents = Contents(
            file=Path(table.name).name,
            columns=columns,
            lacking=lacking,
            marks=[table.mark, table.likely_mark],
            label_names=[own.label_names[0], *truths],
            categorical=list(own.categorical),
            verdicts=own.verdicts,
            questions=questions,
            own=copies,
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

        return cls(contents, _bare(joined.question.pool), joined.unusable, read, project.codebook, place)

    @classmethod
    def open(cls, store: Store, place: int = 0, pool: Pool | None = None) -> "Archive":
        unusable, contents = store.array(of_label("unusable", place)), store.get(contents_of(place))
        unusable = np.empty(0, int) if unusable is None else unusable
        return cls(
            contents,
            _bare(pool or store.pool(place)),
            unusable,
            partial(read_column, store),
            store.plan.codebook,
            place,
        )

    @property
    def label(self) -> LabelSpec:
        return self.codebook.labels[self.place]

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
            if name := stored.get(header_key(_own(contents.own, column))):
                cells[stored.get(header_key(column), column)] = self.read(f"kept/{name}")
            elif header_key(column) not in map(header_key, contents.label_names):
                raise InputError(
                    f"The campaign did not keep a column `{column}`.{did_you_mean(column, contents.columns)} It has: "
                    f"{some(contents.columns, 20) or 'none'}. Add it with `sentinel attach`, or plan with dataset.keep."
                )
        require_in_gold(columns, contents.lacking)
        rows = self.read("row").to_numpy() if cells else np.broadcast_to(0, len(self.pool))
        table = kept_table(contents.file, cells, rows, contents.marks)
        ai = next((column for column, copy in contents.own.items() if copy == contents.label_names[0]), None)
        names = [ai or contents.label_names[0], *contents.label_names[1:]]
        return Subject(self.pool, table, self.unusable, names, contents.categorical, contents.verdicts)


def save_archives(store: Store, archives: Sequence[Archive], *, has_ids: bool = False) -> None:
    """A column that several labels share is stored once. The store `has_ids` if that column is saved already."""
    columns = dict.fromkeys(["row"] if has_ids else ["id", "row"], archives[0])
    for one in archives:
        store.put(contents_of(one.place), one.contents)
        store.put_array(of_label("unusable", one.place), one.unusable)
        columns = {f"kept/{column}": one for column in one.contents.columns} | columns
    for name, one in columns.items():
        save_column(store, name, one.read(name))


def _own(copies: dict[str, str], column: str) -> str:
    return next((copy for name, copy in copies.items() if header_key(name) == header_key(column)), column)


def _bare(pool: Pool) -> Pool:
    return replace(pool, covariates=None, names=(), columns={})
