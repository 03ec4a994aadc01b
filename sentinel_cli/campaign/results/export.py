"""Every pool item with its best label, and with corrected values that average to the estimate."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import polars as pl

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.answers.ledger import Ledger
from sentinel_cli.campaign.results.findings import Findings
from sentinel_cli.data.table import header_key
from sentinel_cli.errors import InputError
from sentinel_cli.exchange.export import write_table
from sentinel_cli.inference.estimands.losses import Mean
from sentinel_cli.inference.reviewed.mixture import item_scores
from sentinel_cli.intake.questions.means import shares
from sentinel_cli.labels import LabelKind
from sentinel_cli.labels.codebook import HAS_CODE, SOLE_FIELD, Codebook, Field
from sentinel_cli.labels.kind import CANNOT_TELL
from sentinel_cli.report.receipts import Exported

SOURCES = ("AI", "annotators", "expert", "none", "cannot tell", "changed")


def export_pool(
    findings: Sequence[Findings], ledger: Ledger | None, path: Path, hidden: Array | None = None
) -> Exported:
    """Without the `hidden` rows, the corrected columns would average to nothing of use, so they go too."""
    frame, warnings = labelled_pool(findings, ledger)
    if hidden is not None:
        frame, warnings = frame.filter(~hidden[: len(frame)]).select(pl.exclude("^corrected.*$")), []
    warnings += write_table(frame, path)
    first = findings[0].archive.codebook.name_of(0)
    sources = frame[f"source_{first}" if first else "source"]
    return Exported(
        path,
        len(frame),
        dict(sorted(sources.value_counts().iter_rows())),
        warnings,
        None if hidden is None else int(hidden[: findings[0].items.pool.size].sum()),
    )


def labelled_pool(each: Sequence[Findings], ledger: Ledger | None) -> tuple[pl.DataFrame, list[str]]:
    """The table, and warnings about it. With several labels, each column of a label ends in the label's name."""
    archive, size, warnings = each[0].archive, each[0].items.pool.size, list[str]()
    codebook, columns = archive.codebook, {"id": archive.read("id")[:size]}
    for place, findings in enumerate(each):
        name = codebook.name_of(place)
        columns |= {
            f"{heading}_{name}" if name else heading: one
            for heading, one in _label_columns(findings, ledger, warnings).items()
        }
    for field in (field for field in codebook.fields if field.separator):
        columns["label" if field.name == SOLE_FIELD else f"label_{field.name}"] = _as_sets(codebook, field, columns)
    for column, own in {column: one.archive for one in each for column in one.archive.contents.columns}.items():
        heading = column
        while header_key(heading) in map(header_key, columns):
            heading += "_pool"
        columns[heading] = _whole_if_it_is(own.read(f"kept/{column}")[:size])
    return pl.DataFrame(columns), list(dict.fromkeys(warnings))


def _as_sets(codebook: Codebook, field: Field, columns: dict[str, pl.Series]) -> pl.Series:
    """The best labels of a set's codes, as one cell; empty if any is unknown."""
    codes = [one for one in codebook.labels if codebook.fields[one.field] is field and one.code is not None]
    sets = sum(
        (columns[f"label_{one.name}"] == HAS_CODE.names[1]).cast(pl.Int64) * 2**at for at, one in enumerate(codes)
    )
    assert isinstance(sets, pl.Series)
    return sets.replace_strict(
        {one: field.written(one) for one in sets.drop_nulls().unique()}, default=None, return_dtype=pl.String
    )


def _label_columns(findings: Findings, ledger: Ledger | None, warnings: list[str]) -> dict[str, pl.Series]:
    archive, size, labels = findings.archive, findings.items.pool.size, findings.archive.pool.labels
    if findings.by_truth or findings.unreached:
        raise InputError(
            "These labels do not stand for the whole pool, so they cannot correct it. Label a random sample."
        )
    if not findings.rounds:
        raise InputError("No true label counts yet, so nothing can be corrected. Collect the expert's batch first.")
    ai = archive.pool.prelabel.copy()
    ai[archive.unusable] = 0.0 if archive.contents.verdicts else np.nan
    best, source = _best(ai, findings, ledger, labels)

    def written(values: Array) -> pl.Series:
        series = pl.Series(values[:size], nan_to_null=True)
        return pl.Series(labels.classes).gather(series.cast(pl.UInt32)) if labels.classes else series

    columns = {"label": written(best), "source": pl.Series(SOURCES).gather(source[:size])}
    columns |= {"ai_label": written(ai)} | {name: pl.Series(values) for name, values in _corrected(findings).items()}
    if findings.has_untold:
        warnings.append(
            "Experts could not tell some items. The corrected columns average to the estimate among the rest, for the "
            "whole pool only; for slices and regressions, use `sentinel estimate`."
        )
    if findings.given.has_outside_sample:
        warnings.append(
            "Gold from outside the pool belongs to no row, so its correction is spread evenly. The corrected columns "
            "are right for the whole pool only; for slices and regressions, use `sentinel estimate`."
        )
    return columns


def _best(ai: Array, findings: Findings, ledger: Ledger | None, labels: LabelKind) -> tuple[Array, Array]:
    """Each item's label, and its place in SOURCES."""
    best, source, by_item = ai.copy(), np.where(np.isnan(ai), 3, 0), defaultdict(list)
    for answer in ledger.counted if ledger else ():
        if answer.task.kind == "real" and ledger and not ledger.is_review(answer.task):
            by_item[answer.task.item].append(answer.values[findings.archive.place])
    for item, answers in by_item.items():
        best[item], source[item] = labels.consensus(answers, float(ai[item])), 1
    known, changed = ~np.isnan(findings.truth), list(findings.changes)
    best[known], source[known] = findings.truth[known], SOURCES.index("expert")
    best[changed], source[changed] = list(findings.changes.values()), SOURCES.index("changed")
    untold = best == CANNOT_TELL
    best[untold], source[untold] = np.nan, SOURCES.index("cannot tell")
    return best, source


def _corrected(findings: Findings) -> dict[str, Array]:
    """Each item's term of the estimator. What belongs to no item is added to all alike."""
    pool, size, names = findings.archive.pool, findings.items.pool.size, ["corrected"]
    estimand = shares(pool).estimand if pool.labels.groups > 2 else Mean()
    if pool.labels.groups > 2:
        plain = [re.sub(r"\W+", "_", name) for name in pool.labels.group_names]
        names = [f"corrected_{name}{f'_{at}' * (plain.count(name) > 1)}" for at, name in enumerate(plain, 1)]
    estimator, weights = findings.estimator(estimand.bind(pool), 0.9), pool.weights[:size]
    mixture = estimator.mixture(findings.rounds, findings.truth)
    measured, columns = estimator.measure(findings.rounds, findings.truth), {}
    for name, (fit, _), interval in zip(names, measured, findings.intervals(estimator), strict=True):
        scores = item_scores(fit, estimator.kinds, mixture, np.arange(len(pool)))[:size]
        columns[name] = (scores / weights - scores.sum() + interval.estimate[0]).round(12) + 0.0
    return columns


def _whole_if_it_is(cells: pl.Series) -> pl.Series:
    is_whole = cells.dtype == pl.Float64 and ((cells % 1 == 0) & (cells.abs() < 2**53)).all()
    return cells.cast(pl.Int64) if is_whole else cells
