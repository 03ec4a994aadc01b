"""Giving each label columns of its own, so that it can be read as if it were the only one.

A long table, with a row for each item and label, is made wide. A column of sets gets a yes/no column for each code.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from sentinel_cli.arrays import Array
from sentinel_cli.config.dataset import CampaignData, Gold
from sentinel_cli.config.estimand import EstimandConfig
from sentinel_cli.config.fields import KeyProblem
from sentinel_cli.config.labels import LabelConfig
from sentinel_cli.config.schema import Campaign
from sentinel_cli.data.frame_table import with_columns
from sentinel_cli.data.table import Table, header_key
from sentinel_cli.errors import InputError
from sentinel_cli.intake.rows.blanks import has_label
from sentinel_cli.intake.rows.kept_columns import read_cells
from sentinel_cli.intake.rows.selection import among, recoded, require_columns
from sentinel_cli.labels import Classes
from sentinel_cli.labels.codebook import HAS_CODE, NO_CODES, SOLE_FIELD, Field
from sentinel_cli.spelling import key
from sentinel_cli.wording import count, quoted, some

MOST_LABELS = 100
SINGLE_COLUMNS = ("prediction", "prelabel", "confidence", "uncertainty")


@dataclass(frozen=True)
class Source:
    """One field, or one code of it, with a `config` that knows of no other.

    Attributes:
        gold: The gold's file, if it has one.
        own: Columns that hold something else for each label, each with this label's own copy.
    """

    name: str
    config: Campaign
    pool: Table
    gold: Table | None
    own: dict[str, str] = field(default_factory=dict)


def field_config(config: Campaign, name: str) -> Campaign:
    """Its estimand is a plain mean: the real questions are asked once all labels are read."""
    if not config.has_several_labels:
        return config
    own = next((one for known, one in config.labels.items() if key(known) == key(name)), LabelConfig())
    try:
        data = own.over(config.dataset).model_copy(update={"filters": []})
    except KeyProblem as problem:
        raise InputError(f"The label `{name}`: `{problem.key}`: {problem}.") from None
    truth = own.gold or (name if config.labels and not config.dataset.label_names else None)
    gold = _with_truth(config.gold, truth) if truth and config.gold.names_a_bank else config.gold
    estimand = EstimandConfig(target=config.estimand.target)
    return config.model_copy(
        update={"dataset": data, "gold": gold, "estimand": estimand, "questions": [], "labels": {}}
    )


def output_columns(data: CampaignData) -> list[str]:
    """Those that hold the AI's output."""
    return [*filter(None, (getattr(data, role) for role in SINGLE_COLUMNS)), *data.probability_columns.values()]


def _with_truth(gold: Gold, columns: str | list[str]) -> Gold:
    keys = gold.model_dump(
        exclude_unset=True, exclude={"label", *(["raters"] if isinstance(gold.raters, list) else [])}
    )
    return Gold(**keys | {"label" if isinstance(columns, str) else "raters": columns})


def _renamed(source: Source, names: dict[str, str], truth: dict[str, str]) -> Source:
    """With these new `names` for columns of the pool, and for those of the `truth`."""
    data, gold = source.config.dataset, source.config.gold
    by_key = {header_key(old): new for old, new in names.items()}

    def new(column: str) -> str:
        return by_key.get(header_key(column), column)

    keys: dict[str, object] = {role: new(getattr(data, role)) for role in SINGLE_COLUMNS if getattr(data, role)}
    keys["hints"] = [new(one) for one in data.hints]
    if data.probabilities:
        keys["probabilities"] = {(data.classes or [])[at]: new(one) for at, one in data.probability_columns.items()}
    if truth:
        raters = {"raters": [truth[one] for one in gold.raters]} if isinstance(gold.raters, list) else {}
        gold = gold.model_copy(update=raters | ({"label": truth[gold.label]} if gold.label in truth else {}))
    config = source.config.model_copy(update={"dataset": data.model_copy(update=keys), "gold": gold})
    return replace(source, config=config, own={old: new(one) for old, one in source.own.items()} | names)


def fields_of(config: Campaign, pool: Table, gold: Table | None) -> list[Source]:
    """The tables' rows are selected already."""
    if column := config.dataset.label_names:
        return _from_long(config, column, pool, gold)
    return [Source(name, field_config(config, name), pool, gold) for name in config.labels or [SOLE_FIELD]]


@dataclass(frozen=True)
class _Long:
    """A long table. `first` has each item's first row, and `item` and `label` have each row's."""

    table: Table
    first: Array
    item: Array
    label: Array

    @classmethod
    def of(cls, table: Table, column: str, names: Sequence[str], ids: list[str]) -> "_Long":
        for one in (column, *ids):
            table.refuse(table.empty(one), one, "Every row of a long table needs it. Fill it in.")
        codes, found = table.codes(column)
        places = {key(name): at for at, name in enumerate(names)}
        label = np.array([places.get(key(name), -1) for name in found])[codes]
        table.refuse(
            label < 0, column, f"The pool's labels are {some(names, 12)}. Correct it, or filter such rows out."
        )
        _, first, item = np.unique(table.fingerprints(ids), return_index=True, return_inverse=True)
        item, first = np.argsort(np.argsort(first))[item], np.sort(first)
        slot = item * len(names) + label
        fix = "Another row has that item and label. Remove one; or if they are two people's, name gold.raters."
        table.refuse(np.bincount(slot)[slot] > 1, column, fix)
        return cls(table, first, item, label)

    def require_every_row(self, names: Sequence[str]) -> None:
        """A missing row may be the AI's failure or a label that does not apply, and those give different answers."""
        for at, name in enumerate(names):
            if lacking := len(self.first) - len(np.unique(self.item[self.label == at])):
                raise InputError(
                    f"{self.table.name}: {count(lacking, 'item')} of {len(self.first):,} with no row for "
                    f"{quoted(name)}. Add those rows, with the AI's cell empty if it failed, or with a value of "
                    f"dataset.not_applicable. Or leave that label out with dataset.filters, and give it a config of "
                    f"its own."
                )

    def varies(self, column: str) -> bool:
        """Whether an item's rows differ in it."""
        prints = self.table.fingerprints([column])
        return bool(np.any(prints != prints[self.first[self.item]]))

    def wide(self, columns: Sequence[str], names: Sequence[str]) -> Table:
        """With a copy of these columns for each label, which is empty where an item has no row for it."""
        rows = np.full((len(names), len(self.first)), np.nan)
        rows[self.label, self.item] = np.arange(len(self.item))
        places = [pl.Series(one, nan_to_null=True).cast(pl.UInt32) for one in rows]
        added = dict[str, pl.Series]()
        for column in columns:
            cells = read_cells(self.table, column)
            added |= {copy_name(column, name): cells.gather(own) for name, own in zip(names, places, strict=True)}
        return with_columns(self.table.take(self.first), added)


def copy_name(column: str, label: str) -> str:
    return f"{column} ({label})"


def _from_long(config: Campaign, column: str, pool: Table, gold: Table | None) -> list[Source]:
    """The gold's file may be long too, or have a column for each label."""
    data, who = config.dataset, [config.gold.raters] if isinstance(config.gold.raters, str) else []
    codes, found = pool.codes(column)
    names = [found[code] for code in codes[np.sort(np.unique(codes, return_index=True)[1])] if code >= 0]
    if len(names) > MOST_LABELS:
        raise InputError(
            f"{pool.name}: `{column}` names {len(names):,} labels, and the limit is {MOST_LABELS}. Check the column."
        )
    for name in (name for name in config.labels if key(name) not in map(key, names)):
        raise InputError(
            f"`labels` has {quoted(name)}, but `{column}` in {pool.name} holds {some(names, 12)}. Correct it."
        )
    configs = [field_config(config, name) for name in names]
    truths = list(dict.fromkeys(one for own in configs for one in own.gold.label_columns))
    long = _Long.of(pool, column, names, [data.id or "", *(who if gold is None else ())])
    long.require_every_row(names)
    outputs = [one for own in configs for one in output_columns(own.dataset)]
    require_columns(
        pool, dict.fromkeys(outputs, "labels") | dict.fromkeys(truths if gold is None else (), "gold.label")
    )
    differing = [one for one in pool.paths() if one and not among(one, [column]) and long.varies(one)]
    for one in (
        one for one in (*data.show, data.weight, data.cluster, *data.strata) if one and among(one, [column, *differing])
    ):
        raise InputError(
            f"{pool.name}: `{one}` differs between the rows of one item, so it cannot stand for the item. Name "
            f"another column."
        )
    copied = list({header_key(one): one for one in (*differing, *outputs, *(truths if gold is None else ()))}.values())
    pool, is_long = long.wide(copied, names), gold is None or gold.has(column)
    if gold is not None and is_long:
        require_columns(gold, dict.fromkeys(truths, "gold.label") | {data.id or "": "dataset.id"})
        gold = _Long.of(gold, column, names, [data.id or "", *who]).wide(
            [*truths, *(one for one in copied if gold.has(one) and not among(one, truths))], names
        )
    sources = []
    for name, own in zip(names, configs, strict=True):
        if not is_long and own.gold == config.gold:
            own = own.model_copy(update={"gold": _with_truth(own.gold, name)})
        truth = {one: copy_name(one, name) for one in own.gold.label_columns if is_long}
        sources.append(_renamed(Source(name, own, pool, gold), {one: copy_name(one, name) for one in copied}, truth))
    return sources


def codes_of(source: Source, others: Sequence[str], notes: list[str]) -> tuple[Field, list[Source]]:
    """A set's field, and a source for each code. `others` are columns of other AIs, which list codes too."""
    data, truths = source.config.dataset, source.config.gold.label_columns
    own = Field(source.name, Classes(tuple(data.classes or ())), data.separator or "")
    outputs = [*filter(None, [data.prelabel]), *(source.own.get(one, one) for one in others)]
    require_columns(source.pool, dict.fromkeys(outputs, "the config"))
    if data.prelabel and (empty := int(replace(source.pool, recode={}).empty(data.prelabel).sum())):
        notes.append(
            f"{source.pool.name}: `{data.prelabel}` is empty in {count(empty, 'row')}, which is read as no codes."
        )
    hints = [one for one in data.hints if not np.isnan(_sets(recoded(source.pool, data), one, own)).any()]
    outputs = list(dict.fromkeys([*outputs, *hints]))
    pool = _by_code(source.pool, data, own, outputs, truths if source.gold is None else [])
    if (gold := source.gold) is not None:
        gold = _by_code(gold, data, own, [one for one in outputs if gold.has(one) and not among(one, truths)], truths)
    sources = []
    for at, code in enumerate(own.kind.classes):
        keys = {"classes": list(HAS_CODE.names), "separator": None, "probabilities": None, "trust_labels": True}
        config = source.config.model_copy(
            update={"dataset": data.model_copy(update=keys | {"prediction": data.probability_columns.get(at)})}
        )
        names, truth = ({one: copy_name(one, code) for one in columns} for columns in (outputs, truths))
        sources.append(_renamed(Source(code, config, pool, gold, source.own), names, truth))
    return own, sources


def _sets(table: Table, column: str, own: Field) -> Array:
    """Each row's set, with none for an empty cell, and NaN for one that lists something else."""
    codes, cells = table.codes(column)
    return np.array([*map(own.read_set, cells), 0.0], float)[codes]


def _by_code(table: Table, data: CampaignData, own: Field, outputs: Sequence[str], truths: Sequence[str]) -> Table:
    """An empty cell of the AI's has no codes, and one that is listed as missing is its failure. An empty true cell has
    no label.
    """
    as_saved, table, added = replace(table, recode={}), recoded(table, data), {}
    for column in (*outputs, *truths):
        table.find(column, "gold.label")
        sets = _sets(table, column, own)
        says_none = table.text(column).str.to_lowercase().eq_missing(NO_CODES).to_numpy()
        if column in truths:
            filled = has_label(table, data, column) | says_none
        else:
            filled = as_saved.empty(column) | ~table.empty(column)
        fix = "Add the code to `classes`, or list the cell under dataset.missing."
        table.refuse(np.isnan(sets) & filled, column, f"A cell lists {own.allowed}. {fix}")
        for at, code in enumerate(own.kind.classes):
            has = np.where(filled, np.nan_to_num(sets).astype(np.int64) >> at & 1, np.nan)
            added[copy_name(column, code)] = pl.Series(HAS_CODE.names).gather(
                pl.Series(has, nan_to_null=True).cast(pl.UInt32)
            )
    return with_columns(table, added)
