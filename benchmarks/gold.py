"""On the gold basis, does the interval cover, and is it never wider than the gold alone?

Coverage is simulated in memory, with a campaign's own planner, chances of audits and estimator.
Every trial has a new random bank. Planning is slow, so a pool and its design serve many trials.
The bank is drawn from the pool itself, so that the pool's strata serve them too.
"""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import polars as pl
from common import data_folder, print_table
from situations import POOL, SITUATIONS, Situation, World, imagenet, protein, quota_for

from sentinel_cli.arrays import Array, expit
from sentinel_cli.campaign.audited.inputs import load_inputs
from sentinel_cli.campaign.audited.planners import campaign_planner
from sentinel_cli.campaign.audited.random_gold import GoldBasisPlanner
from sentinel_cli.campaign.audited.stratify import stratify
from sentinel_cli.campaign.results.alternatives import gold_planner
from sentinel_cli.config.load import open_config
from sentinel_cli.design.draws import FixedSizeDraws
from sentinel_cli.design.measured.audit_policy import Bank
from sentinel_cli.errors import InputError
from sentinel_cli.inference.ppi import ppi
from sentinel_cli.inference.reviewed.gold import GivenLabels, gold_rounds
from sentinel_cli.inference.reviewed.gold_answers import Answers, AuditChances, GoldWithAnswers

LEAST_COVERAGE, WIDEST = 0.88, 1.02
PEOPLE = {"catch_rate": 0.8, "spoil_rate": 0.05}


@cache
def _politeness_rows(data: Path) -> pl.DataFrame:
    prelabel = (pl.col("Prediction_gpt-4o") == "polite").cast(int)
    rows = pl.read_csv(data / "politeness.csv")
    return rows.select(prelabel=prelabel, confidence="Confidence_gpt-4o", truth="Prediction_human")


def politeness(data: Path, rng: np.random.Generator, size: int) -> pl.DataFrame:
    rows = _politeness_rows(data)
    return rows[rng.integers(len(rows), size=size)]


def reviews(data: Path, rng: np.random.Generator, size: int) -> pl.DataFrame:
    """The synthetic items of `sentinel init --example`."""
    logit = rng.normal(0.9, 2.6, size)
    truth = (rng.random(size) < expit(logit - 1.0)).astype(int)
    return pl.DataFrame({"prelabel": (logit > 0).astype(int), "confidence": expit(abs(logit)).round(3), "truth": truth})


POOLS = {
    "protein": Situation("Protein", protein, "", PEOPLE),
    "politeness": Situation("Politeness", politeness, "", PEOPLE),
    "imagenet": Situation("Real ImageNet answers", imagenet, ""),
    "example": Situation("The README's example; budget 200", reviews, "", PEOPLE),
}


@dataclass(frozen=True)
class Trials:
    """`ends` is [trial, this basis or the gold alone or PPI++, lower or upper], less the truth."""

    ends: Array
    verdicts: Array
    expected_gain: float

    @property
    def coverage(self) -> Array:
        return np.mean((self.ends[..., 0] <= 0) & (self.ends[..., 1] >= 0), axis=0)

    @property
    def width(self) -> Array:
        return np.nanmean(self.ends[..., 1] - self.ends[..., 0], axis=0)


def _planner(world: World, budget: float, bank: Array, folder: Path) -> GoldBasisPlanner:
    """For the world's pool, with these of its rows as the bank."""
    config = world.write(folder, budget=budget)
    world.items[bank].drop("answer", strict=False).with_columns(pl.col("key") + len(world.items)).write_csv(
        folder / "gold.csv"
    )
    config["gold"]["random"] = True
    planner = campaign_planner(stratify(load_inputs(open_config(config).campaign(), folder)))
    assert isinstance(planner, GoldBasisPlanner)
    return planner


def _on_one_pool(
    world: World, gold: int, budget: float, trials: int, rng: np.random.Generator, attention: float
) -> Iterator[tuple[Array, str, float]]:
    with tempfile.TemporaryDirectory() as name:
        while True:
            try:
                planner = _planner(world, budget, rng.choice(world.size, gold, replace=False), Path(name))
                break
            except InputError as error:  # such a bank gets no campaign; the trials still meet its like
                if "no AI error" not in str(error):
                    raise
        design, question, level = planner.plan(budget), planner.inputs.dataset.question, planner.brief.level
    pool, truth, chances = question.pool, world.crowd.truth.labels[: world.size], design.probabilities
    solver, wrong = question.estimand.bind(pool), pool.labels.differs(pool.prelabel, truth)
    first = np.arange(gold)
    estimator = gold_planner(
        solver, GivenLabels.of(first, truth[first], random=True, pool_size=world.size), level, population=False
    ).estimator
    for sent in FixedSizeDraws(chances, pool.group, rng)(rng, trials):
        item = rng.choice(world.size, gold, replace=False)
        given, group = GivenLabels.of(item, truth[item], random=True, pool_size=world.size), pool.group[item]
        stock = Bank(*(np.bincount(group[kind], minlength=pool.classes) for kind in (wrong[item], ~wrong[item])))
        quota = quota_for(design.quota, planner.inputs.stock, stock)
        bank = AuditChances.of(item, group, wrong[item], quota.sentinels, quota.controls)
        rows, sent = _audits(bank, rng), sent[~np.isin(sent, item)]
        answers = np.where(rng.random(len(sent)) < attention, world.answers(rng, sent), pool.prelabel[sent])
        basis = GoldWithAnswers(estimator, gold_rounds(estimator.items, given), given)
        combined = basis(Answers(sent, chances[sent], answers), bank, rows, world.answers(rng, item[rows]))
        intervals = combined.intervals, basis.alone, ppi(solver, item, truth[item], level, population=False)
        ends = np.array([(one.lower[0], one.upper[0]) for one in intervals]) - world.value
        yield ends, combined.verdict, design.expected_width / planner.gold_only_width


def _audits(bank: AuditChances, rng: np.random.Generator) -> Array:
    """A fixed number at random from each kind, as `choose_audits` draws them on this basis."""
    kinds = [np.flatnonzero(bank.kind == kind) for kind in np.unique(bank.kind)]
    return np.concatenate([rng.permutation(rows)[: round(bank.chance[rows].sum())] for rows in kinds])


def try_out(
    situation: Situation,
    data: Path,
    *,
    gold: int,
    budget: float,
    designs: int,
    trials: int,
    pool: int = POOL,
    attention: float = 1.0,
) -> Trials:
    """`trials` for each of `designs` pools. People check every audit, and a share `attention` of the real tasks."""
    rng, results = np.random.default_rng(0), []
    for _ in range(designs):
        results += _on_one_pool(situation.draw(data, rng, pool, gold=0), gold, budget, trials, rng, attention)
    ends, verdicts, gains = map(np.array, zip(*results, strict=True))
    return Trials(ends, verdicts, float(gains.mean()))


def main() -> None:
    rows = POOLS | {name: one for name, one in SITUATIONS.items() if one.random_bank}
    parser = data_folder(__doc__)
    parser.add_argument("--designs", type=int, default=4)
    parser.add_argument("--trials", type=int, default=500, help="for each design")
    parser.add_argument("--only", nargs="+", choices=list(rows), default=list(rows))
    parser.add_argument("--gold", nargs="+", type=int, help="by default 50, 100 and 600, or 600 for a situation")
    parser.add_argument("--attention", type=float, default=1.0, help="the share of real tasks that people check")
    args, table, failed = parser.parse_args(), [], []
    for name in args.only:
        budget = {"example": 200}.get(name, 500 if name in POOLS else 1000)
        for gold in args.gold or ([50, 100, 600] if name in POOLS else [600]):
            counts = {"designs": args.designs, "trials": args.trials}
            result = try_out(rows[name], args.data, gold=gold, budget=budget, attention=args.attention, **counts)
            cells = [f"{width:.3g} ({covers:.3f})" for width, covers in zip(result.width, result.coverage, strict=True)]
            relative = result.width[0] / result.width[1]
            shares = (f"{np.mean(result.verdicts == verdict):.1%}" for verdict in ("used", "far from zero"))
            table.append([rows[name].name, gold, *cells, f"{relative:.2f} ({result.expected_gain:.2f})", *shares])
            if result.coverage[0] < LEAST_COVERAGE or relative > WIDEST:
                failed.append(f"{name} with {gold}")
    header = ["Items", "Gold", "Width (covers)", "Gold alone", "PPI++", "Ratio (planned)", "Answers used", "Warned"]
    print_table(header, table)
    if failed:
        raise SystemExit(f"Covers under {LEAST_COVERAGE}, or is over {WIDEST} times as wide: {'; '.join(failed)}")


if __name__ == "__main__":
    main()
