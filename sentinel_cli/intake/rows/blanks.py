"""Is `none` or `NA` in a column of true labels a missing label, or the name of a class?

Dropping a real class would leave a sample of the other classes only, and nothing would show it.
"""

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.dataset import Columns
from sentinel_cli.data.table import Table, header_key
from sentinel_cli.data.values import BLANKS
from sentinel_cli.labels.classes import are_binary
from sentinel_cli.spelling import key


def has_label(table: Table, config: Columns, label: str) -> Array:
    """Which rows hold a true label."""
    named = {key(name) for name in (*(config.classes or ()), config.positive) if name}
    blanks = [blank for blank in BLANKS if blank not in named]
    empty, unfilled = table.empty(label), table.empty(label, blanks)
    if config.range and empty.any() and header_key(label) not in map(header_key, config.missing):
        _refuse_if_an_answer(table, config, label, unfilled & ~empty)
    if config.range or config.label_type == "numeric" or (empty == unfilled).all():
        return ~unfilled
    codes, names = table.codes(label)
    others = [name for name in names if key(name) not in blanks]
    lone = len(others) == 1  # without the blank word, one class would be left
    if not lone and (config.classes or config.label_type or (others and are_binary(others)) or table.is_numeric(label)):
        return ~unfilled
    listed = header_key(label) in map(header_key, config.missing)  # then the user has said what is missing
    for index, name in enumerate(names):
        if key(name) not in blanks or not (codes == index).any():
            continue
        if listed or _is_a_class(table, config, label, codes == index, empty, lone):
            unfilled = unfilled & (codes != index)
    return ~unfilled


def _is_a_class(table: Table, config: Columns, label: str, rows: Array, empty: Array, lone: bool) -> bool:
    """Of the word in `rows`. It is if the AI gives it too, mostly on the same rows."""
    codes, names = table.codes(label)
    name, said = names[codes[rows][0]], np.zeros(len(table), bool)
    if config.prelabel and table.has(config.prelabel):
        codes, names = table.codes(config.prelabel)
        said = np.isin(codes, [index for index, one in enumerate(names) if key(one) == key(name)]) & ~empty
    if said.any() and rows[said].mean() > max(0.3, 1.5 * rows[~said & ~empty].mean() if (~said & ~empty).any() else 0):
        return True
    if (lone or key(name) == "none") and empty.any():  # missing labels are written another way here
        return True
    if lone or key(name) == "none" or (said.any() and empty.any()):
        table.refuse(
            rows,
            label,
            f"That may be a class, or a missing label. Under dataset, write `missing: {{{label}: [{name}]}}` if it is "
            f"missing, and `missing: {{{label}: []}}` if it is a class.",
        )
    return False


def _refuse_if_an_answer(table: Table, config: Columns, label: str, rows: Array) -> None:
    """Among ratings that are otherwise left empty, `N/A` is likely an answer, above all if the AI gives it too."""
    ai = config.prelabel or config.prediction or ""
    if rows.sum() > 2 and (not table.has(ai) or table.take(np.flatnonzero(rows)).empty(ai, BLANKS).mean() > 0.3):
        word = table.take(np.flatnonzero(rows)[:1]).text(label)[0]
        table.refuse(
            rows,
            label,
            f"If that says that the rating does not apply, write under dataset `not_applicable: [{word}]`. If nobody "
            f"looked at those items, write `missing: {{{label}: [{word}]}}`.",
        )
