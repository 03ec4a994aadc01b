"""Means and shares, and their difference between two groups."""

from dataclasses import replace
from functools import partial

from sentinel_cli.config.estimand import EstimandConfig
from sentinel_cli.errors import InputError
from sentinel_cli.inference.estimands.confusion import Tabulated, share
from sentinel_cli.inference.estimands.contrasts import Difference, Within
from sentinel_cli.inference.estimands.losses import Mean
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


def mean(asked: EstimandConfig, subject: Subject) -> Question:
    pool = subject.pool
    if asked.one_class:
        levels = Levels.of(pool.labels)
        index = levels.find(asked.one_class)
        return derived(pool, Tabulated([partial(share, index)], levels.values), f"the share of {levels.called(index)}")
    return shares(pool) if pool.labels.groups > 2 else derived(pool, Mean(), pool.labels.mean_in_words)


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
    estimand = Difference(*(Within(whole.estimand, "group", code) for code in (first, second)))
    words = f"{whole.description} where {column} is {names[first]} minus where it is {names[second]}"
    return derived(replace(subject.pool, columns={"group": codes}), estimand, words, whole.names)


def quantile(asked: EstimandConfig, subject: Subject) -> Question:
    """Of numbers it is a basic estimand, so only many classes come here."""
    raise InputError("The estimand quantile needs a numeric label, but the label is a class. Use mean.")
