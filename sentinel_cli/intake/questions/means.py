"""Means, shares and totals, and their difference between two groups."""

from dataclasses import replace
from functools import partial

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.estimand import EstimandConfig
from sentinel_cli.errors import InputError
from sentinel_cli.inference.estimands.confusion import Tabulated, ratio_of, share
from sentinel_cli.inference.estimands.contrasts import Difference, Within
from sentinel_cli.inference.estimands.derived import Several
from sentinel_cli.inference.estimands.losses import Mean
from sentinel_cli.inference.estimands.totals import OfTotals
from sentinel_cli.inference.pool import Pool
from sentinel_cli.intake.questions.judges import Levels
from sentinel_cli.intake.questions.question import Question, Subject, derived
from sentinel_cli.spelling import key
from sentinel_cli.wording import quoted, some


def shares(pool: Pool) -> Question:
    """The share of each class, or of each rating."""
    levels = Levels.of(pool.labels)
    metrics = [partial(share, index) for index in range(len(levels.names))]
    return derived(pool, Tabulated(metrics, levels.values), "the share of each class", levels.names)


def applies(pool: Pool) -> Question:
    """The share of the items to which the label applies."""
    values = Levels.of(pool.labels).values
    estimand = Tabulated([partial(ratio_of, top=1.0 * (values < values[-1]))], values)
    return replace(derived(pool, estimand, "the share to which it applies"), names=("items to which it applies",))


def mean(asked: EstimandConfig, subject: Subject) -> Question:
    pool = subject.pool
    if asked.has_threshold:
        return _beyond(asked, subject)
    if asked.one_class:
        levels = Levels.of(pool.labels)
        index = levels.find(asked.one_class)
        return derived(pool, Tabulated([partial(share, index)], levels.values), f"the share of {levels.called(index)}")
    return shares(pool) if pool.labels.groups > 2 else derived(pool, Mean(), pool.labels.mean_in_words)


def _beyond(asked: EstimandConfig, subject: Subject) -> Question:
    """The share of items from `at_least` to `at_most`."""
    pool, ends = subject.pool, {"at least": asked.at_least, "at most": asked.at_most}
    least, most = (
        -np.inf if asked.at_least is None else asked.at_least,
        np.inf if asked.at_most is None else asked.at_most,
    )
    if pool.labels.classes:
        raise InputError(
            "A threshold is for numbers, and the label is a class. Ask for a `class`, or set dataset.range."
        )
    if max(least, pool.labels.bounds[0]) > min(most, pool.labels.bounds[1]):
        raise InputError(f"No label can meet that threshold: a label is {pool.labels.allowed}. Correct it.")
    words = "the share with a label of " + " and ".join(
        f"{name} {end:g}" for name, end in ends.items() if end is not None
    )
    if Levels.exist(pool.labels) and subject.whole:  # a model's guess between two ratings then counts in part
        values = Levels.of(pool.labels).values
        return derived(pool, Tabulated([partial(ratio_of, top=(values >= least) * (values <= most))], values), words)

    def features(pool: Pool, item: Array | slice, label: Array) -> list[Array]:
        return [np.ones(len(label)), (label >= least) & (label <= most)]

    return derived(pool, OfTotals(features, lambda total: total[1] / total[0], (0.0, 1.0)), words)


def total(asked: EstimandConfig, subject: Subject) -> Question:
    """The sum of a number, or the count of each class."""
    pool = subject.pool
    if not (pool.labels.classes or asked.one_class):
        least = 0.0 if pool.labels.bounds[0] >= 0 else -np.inf
        estimand = OfTotals(lambda pool, item, label: [label], np.sum, (least, np.inf), is_sum=True)
        return derived(pool, estimand, "the total of the labels")
    levels = Levels.of(pool.labels)

    def count_of(index: int) -> OfTotals:
        value = levels.values[index]
        return OfTotals(
            lambda pool, item, label: [np.maximum(1 - np.abs(label - value), 0)], np.sum, (0.0, np.inf), is_sum=True
        )

    if asked.one_class:
        index = levels.find(asked.one_class)
        return derived(pool, count_of(index), f"the count of {levels.called(index)}")
    return derived(
        pool, Several([count_of(index) for index in range(len(levels.names))]), "the count of each class", levels.names
    )


def difference(asked: EstimandConfig, subject: Subject) -> Question:
    table, column = subject.table, asked.group or ""
    codes, names = table.codes(column)
    if not asked.between and len(names) != 2:
        raise InputError(
            f"{table.name}: `{column}` holds {some(names)}, and a difference is between two. Name them, as in "
            f"`between: [{', '.join([*names, 'A', 'B'][:2])}]`."
        )
    keys = [key(name) for name in names]
    for name in asked.between or ():
        if key(name) not in keys:
            raise InputError(f"`between` names {quoted(name)}, but `{column}` holds {some(names, 12)}. Correct it.")
    first, second = (keys.index(key(name)) for name in asked.between or names[::-1])
    if first == second:
        raise InputError("`between` names one group twice. Name two.")
    whole = mean(asked, subject)
    estimand = Difference(*(Within(whole.estimand, code, "group") for code in (first, second)))
    words = f"{whole.description} where {column} is {names[first]} minus where it is {names[second]}"
    return derived(replace(subject.pool, columns={"group": codes}), estimand, words, whole.names)


def quantile(asked: EstimandConfig, subject: Subject) -> Question:
    """Of numbers it is a basic estimand, so only many classes come here."""
    raise InputError("The estimand quantile needs a numeric label, but the label is a class. Use mean.")
