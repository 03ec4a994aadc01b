"""A config's files, read for all its labels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from pathlib import Path

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.estimand import EstimandConfig
from sentinel_cli.config.fields import filter_column
from sentinel_cli.config.schema import Campaign
from sentinel_cli.data.readers import read_table
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.inference.pool import MIN_ERROR
from sentinel_cli.intake.dataset import Dataset, read_label, shown_columns
from sentinel_cli.intake.gold.bank import GoldBank
from sentinel_cli.intake.gold.sources import gold_columns
from sentinel_cli.intake.labels.columns import codes_of, field_config, fields_of, output_columns
from sentinel_cli.intake.labels.reader import Guesses
from sentinel_cli.intake.labels.understanding import what_people_see
from sentinel_cli.intake.questions.question import build_question
from sentinel_cli.intake.rows.ids import check_ids, id_columns, with_id
from sentinel_cli.intake.rows.kept_columns import asked_columns, columns_to_keep
from sentinel_cli.intake.rows.selection import (
    Selection,
    among,
    listed_columns,
    named_columns,
    require_columns,
    select_rows,
)
from sentinel_cli.labels.codebook import NO_CODES, SET_IS_RIGHT, SOLE_FIELD, Codebook, Field, listed_in
from sentinel_cli.spelling import key
from sentinel_cli.wording import count, quoted, some

EXPECTED_EMPTY_SETS = 5  # so many would hardly be absent by chance
TAKEN_NAMES = ("task_id", "annotator", "packet", "not_for", "flag", "prelabel", "id", "cannot_tell")


@dataclass(frozen=True)
class Project:
    """`datasets` has one for each label of the `codebook`. They have the same items, in the same order."""

    config: Campaign
    codebook: Codebook
    datasets: list[Dataset]

    @classmethod
    def of(cls, dataset: Dataset) -> "Project":
        """With just one label."""
        return cls(dataset.config, Codebook.of(dataset.labels), [dataset])

    @property
    def first(self) -> Dataset:
        """For what all labels share."""
        return self.datasets[0]

    @property
    def samples(self) -> list[Dataset]:
        """The first label of each set of labelled rows."""
        return list({one.in_pool.tobytes(): one for one in reversed(self.datasets)}.values())

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for one in self.datasets for note in one.notes))

    def with_notes(self, *, before: Sequence[str] = (), after: Sequence[str] = ()) -> "Project":
        first = replace(self.first, notes=[*before, *self.first.notes, *after])
        return replace(self, datasets=[first, *self.datasets[1:]])

    @property
    def understood(self) -> list[str]:
        """A line for each of several labels."""
        if not self.codebook.has_several:
            return self.first.understanding.lines
        seen, found = what_people_see(self.first.shown), []
        for label, one in zip(self.codebook.labels, self.datasets, strict=True):
            columns, *rest = one.understanding.lines
            if not label.is_whole:  # a code's columns are of our own making
                found.append(
                    " ".join([f"`{label.name}`.", *[columns.removesuffix(seen)] * (label.code is None), *rest])
                )
        return [*found, *filter(None, [seen.strip()])]

    @cached_property
    def kept_columns(self) -> list[str]:
        """For later questions. A label's own copy of a column goes by the name of the original."""
        copies = [copy for one in self.datasets for copy in one.own.values()]
        return columns_to_keep(self.config, self.first.table, [*self.truth_columns, *copies])

    @cached_property
    def truth_columns(self) -> list[str]:
        """Of every label, as the files have them and as they were copied."""
        names = [
            *self.config.gold.label_columns,
            *(one for name in self.config.labels for one in field_config(self.config, name).gold.label_columns),
        ]
        copies = [copy for one in self.datasets for column, copy in one.own.items() if among(column, names)]
        return [*names, *copies, *(column for one in self.datasets for column in one.config.gold.label_columns)]


def read_dataset(config: Campaign, folder: Path) -> Dataset:
    """For a config with one label."""
    (dataset,) = read_project(config, folder).datasets
    return dataset


def read_project(config: Campaign, folder: Path) -> Project:
    selection, gold = _read_files(config, folder)
    others = [column for one in (config.estimand, *config.questions) for column in one.scored]
    fields, datasets, notes = [], list[Dataset](), list[str]()
    sources, has_a_row_a_rater = (
        fields_of(config, selection.table, gold),
        gold is None and isinstance(config.gold.raters, str),
    )
    if config.dataset.id and not has_a_row_a_rater:
        check_ids(sources[0].pool, config.dataset.id)
    for source in sources:
        if source.config.dataset.separator:
            field, codes = codes_of(source, others, notes)
            own = [read_label(one, selection) for one in codes]
            datasets += [*own, _whole_set(own)]
        else:
            datasets.append(read_label(source, selection))
            field = Field(source.name, datasets[-1].labels)
            notes += _sets_as_classes_note(field)
        fields.append(field)
        if field.name != SOLE_FIELD and among(field.name, TAKEN_NAMES):
            raise InputError(
                f"A label cannot be named {quoted(field.name)}, as answer files have such a column. Rename it."
            )
    notes += _blank_sets_notes(Codebook(tuple(fields)), datasets)
    if config.review and len(datasets) > 1:
        datasets = _with_whole_gold(datasets, notes)
    config = config if config.has_several_labels else datasets[0].config
    project = Project(config, Codebook(tuple(fields)), datasets).with_notes(after=notes)
    for column in (column for one in datasets for column in (*one.shown, *one.config.dataset.hints)):
        if among(column, project.truth_columns) and (gold is None or column in project.first.shown):
            raise InputError(f"`{column}` holds true labels, so it can be neither shown nor a hint. Remove it.")
    return project


def _read_files(config: Campaign, folder: Path) -> tuple[Selection, Table | None]:
    """The pool's selected rows, and the gold's file if it has one."""
    data, gold = config.dataset, config.gold
    each = [field_config(config, name) for name in config.labels] or [config]
    needed = named_columns(data, config.estimand)
    named = (
        dict.fromkeys(shown_columns(config), "dataset.show")
        | asked_columns(config)
        | dict.fromkeys(data.strata, "dataset.strata")
    )
    named |= needed | {
        one: role for one, role in ((gold.whole, "gold.whole"), (data.label_names, "dataset.label_names")) if one
    }
    outputs = [column for one in each for column in output_columns(one.dataset)]
    named |= {one: "labels" for one in outputs if one not in named}
    truths = [column for one in each for column in gold_columns(one)]
    wanted = [*named, *id_columns(data.id), *(() if gold.path else truths)]
    table = with_id(read_table(folder / Path(data.path).expanduser(), wanted, data), data.id)
    if data.id and not table.has(data.id):
        require_columns(table, dict.fromkeys(id_columns(data.id), "dataset.id"))
    require_columns(table, named)
    file = None
    if gold.path:
        file = read_table(
            folder / Path(gold.path).expanduser(), [*data.show, *outputs, *truths, *id_columns(data.id)], gold
        )
        file = with_id(replace(file, hint="gold.decimal: "), data.id)
    listed = {name: role for one in each for name, role in listed_columns(one.dataset).items()}
    require_columns(table, {name: role for name, role in listed.items() if file is None or not file.has(name)})
    if file is not None and config.has_several_labels:
        filters = [text for text in data.filters if file.has(filter_column(text))]
        file = select_rows(file, data.model_copy(update={"filters": filters}), []).table
    return select_rows(table, data, list(needed)), file


def _sets_as_classes_note(field: Field) -> list[str]:
    classes = field.kind.classes
    for separator in ";|,":
        lists = [name for name in classes if len(listed_in(name, separator)) > 1]
        if any(set(map(key, listed_in(name, separator))) & set(map(key, classes)) for name in lists):
            return [
                f"Classes such as {quoted(lists[0])} look like lists of codes, and each list counts as a class of its "
                f'own. If they are, list the single codes under `classes`, and add `separator: "{separator}"`.'
            ]
    return []


def _blank_sets_notes(codebook: Codebook, datasets: list[Dataset]) -> list[str]:
    """People often leave a cell blank for "no codes". Dropping those rows as unlabelled would raise every share."""
    rows, notes = [one.gold.table.rows(np.arange(len(one.gold.truth))) for one in datasets], []
    for at, field in enumerate(codebook.fields):
        places = [place for place, one in enumerate(codebook.labels) if one.field == at and one.code is not None]
        if not places or not len(rows[places[0]]):
            continue
        codes = [datasets[place] for place in places]
        blank, file = np.setdiff1d(reduce(np.union1d, rows), rows[places[0]]), codes[0].gold.table.name
        ai_says_none = np.all([one.guesses.prelabel == 0 for one in codes], axis=0).mean()
        people_say_none = np.all([one.gold.truth == 0 for one in codes], axis=0).any()
        is_suspect = not people_say_none and ai_says_none * len(rows[places[0]]) >= EXPECTED_EMPTY_SETS
        if is_suspect and len(blank):
            raise InputError(
                f"{file}: the true `{field.name}` is blank on {count(len(blank), 'labelled row')} ({some(blank)}), and "
                f"never says `{NO_CODES}`. Write `{NO_CODES}` where a blank means no codes."
            )
        if is_suspect or len(blank):
            notes.append(
                f"{file}: a blank true `{field.name}` counts as not labelled. If it means no codes, every code's share "
                f"is too high: write `{NO_CODES}` there."
            )
    return notes


def _whole_set(codes: list[Dataset]) -> Dataset:
    """The label that says whether the AI has every code right."""
    first = codes[0]
    given_as_a_set = not first.config.dataset.prediction and first.guesses.graded

    def error(each: list[Array]) -> Array:
        return each[0] if given_as_a_set else np.clip(1 - np.prod(1 - np.array(each), axis=0), MIN_ERROR, 0.9)

    guesses = Guesses(np.ones(len(first.table)), error([one.guesses.error for one in codes]), first.guesses.graded)
    right = np.all([one.gold.truth == one.gold.prelabel for one in codes], axis=0) * 1.0
    right[first.gold.unusable] = 0.0
    ratings = None
    if first.gold.ratings is not None:
        each = np.all([np.asarray(one.gold.ratings) == one.gold.prelabel[:, None] for one in codes], axis=0)
        ratings = np.where(np.isnan(first.gold.ratings), np.nan, each)
    gold = GoldBank(
        first.gold.table,
        SET_IS_RIGHT,
        np.ones(len(right)),
        error([one.gold.error for one in codes]),
        right,
        np.zeros(len(right), bool),
        ratings,
    )
    pool = replace(first.subject.pool, prelabel=guesses.prelabel, error=guesses.error, labels=SET_IS_RIGHT)
    subject = replace(first.subject, pool=pool, verdicts=True)
    config = first.config.model_copy(update={"dataset": first.config.dataset.model_copy(update={"hints": []})})
    question = build_question(EstimandConfig(kind="accuracy"), subject)
    return replace(first, config=config, guesses=guesses, gold=gold, subject=subject, question=question)


def _with_whole_gold(datasets: list[Dataset], notes: list[str]) -> list[Dataset]:
    """In a campaign an item gets all its labels at once. So only gold that has them all counts."""
    rows = [one.gold.table.rows(np.arange(len(one.gold.truth))) for one in datasets]
    whole, most = reduce(np.intersect1d, rows), reduce(np.union1d, rows)
    if len(whole) == len(most):
        return datasets
    file = datasets[0].gold.table.name
    lacking = (
        f"{count(len(most) - len(whole), 'gold item')} with only some labels (rows {some(np.setdiff1d(most, whole))})"
    )
    if datasets[0].sample or not len(whole):
        raise InputError(
            f"{file} has {lacking}. A campaign needs all of an item's labels. Fill them in, or leave the gold out."
        )
    notes.append(f"{file} has {lacking}. Those are left out, since a campaign needs all of an item's labels.")
    kept = [np.isin(own, whole) for own in rows]
    return [
        replace(
            one,
            gold=one.gold.keep(mask),
            in_pool=one.in_pool[mask[one.in_gold]],
            in_gold=(np.cumsum(mask) - 1)[one.in_gold[mask[one.in_gold]]],
        )
        for one, mask in zip(datasets, kept, strict=True)
    ]
