"""Which labels is a question about, and which slices?"""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.estimand import QuestionConfig
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.intake.rows.crossing import crossed
from sentinel_cli.labels.codebook import Codebook
from sentinel_cli.spelling import key
from sentinel_cli.wording import did_you_mean, quoted, some

T = TypeVar("T")


def for_each_label(
    codebook: Codebook, asked: QuestionConfig, work: Callable[[int, QuestionConfig], T], notes: list[str]
) -> dict[int, T]:
    """The `work` for each label that the question is about, by its place.

    A label of which it cannot be asked, such as a class for a quantile, is left out with a note. If that leaves none,
    the first reason is raised.
    """
    found, refusals = dict[int, T](), dict[str, InputError]()
    for place, own in _asked_of(codebook, asked):
        try:
            found[place] = work(place, own)
        except InputError as error:
            if not codebook.has_several:
                raise
            refusals[codebook.labels[place].name] = error
    for name, reason in list(refusals.items())[:1]:
        if not found:
            raise InputError(f"For the label `{name}`: {reason}")
        notes.append(
            f"The {asked.kind} leaves out {some(refusals)}. For `{name}`: {reason} `label` picks one to ask about."
        )
    return found


def _asked_of(codebook: Codebook, asked: QuestionConfig) -> Iterator[tuple[int, QuestionConfig]]:
    """`label` may name a set, for all its codes. A plain mean or accuracy is also asked of the whole set."""
    if asked.label and not codebook.has_several:
        raise InputError("`label` picks one of several labels, and these items have just one. Leave it out.")
    names = codebook.names
    if asked.label and key(asked.label) not in map(key, names):
        raise InputError(
            f"No label is named {quoted(asked.label)}.{did_you_mean(asked.label, names)} There are: {some(names, 20)}."
        )
    is_plain = asked.kind in ("mean", "accuracy") and not (asked.scored or asked.one_class or asked.has_threshold)
    for place, one in enumerate(codebook.labels):
        is_named = key(asked.label or "") == key(one.name)
        if asked.label and not is_named and key(asked.label) != key(codebook.fields[one.field].name):
            continue
        if one.is_whole and is_plain:
            yield place, asked.model_copy(update={"kind": "accuracy"})
        elif not one.is_whole or is_named or asked.kind == "agreement":
            yield place, asked


def slices_of(table: Table, by: Sequence[str], size: int) -> list[tuple[str | None, Array | None]]:
    """The whole pool, and then each group that the pool proper has, with its rows."""
    if not by:
        return [(None, None)]
    codes, names = crossed(table, by)
    order = np.argsort(codes.astype(np.min_scalar_type(len(names))), kind="stable")
    groups = np.split(order, np.cumsum(np.bincount(codes))[:-1])
    return [(None, None), *((name, rows) for name, rows in zip(names, groups, strict=True) if rows[0] < size)]
