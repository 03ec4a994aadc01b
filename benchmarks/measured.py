"""In each situation, does the measured basis cover, or else warn of the cause?

Coverage is simulated in memory, with a campaign's own planner, choice of audits and estimator.
Every trial has a new gold bank. Planning is slow, so a pool, its design and its strata serve many
trials. The warnings are those of one whole campaign.
"""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from common import data_folder, print_table
from situations import GOLD, SITUATIONS, Situation, World, quota_for

from sentinel_cli import Campaign
from sentinel_cli.arrays import Array
from sentinel_cli.campaign.audited.audits import Chosen, choose_audits
from sentinel_cli.campaign.audited.inputs import load_inputs
from sentinel_cli.campaign.audited.stratify import AuditedInputs, stratify
from sentinel_cli.config.load import open_config
from sentinel_cli.design.draws import FixedSizeDraws
from sentinel_cli.design.measured.audit_policy import Bank
from sentinel_cli.inference.measured.estimator import MeasuredEstimator
from sentinel_cli.inference.measured.rates import Audits, numeric_audits
from sentinel_cli.inference.pool import MIN_ERROR, Sample
from sentinel_cli.report.estimate import CampaignEstimate

LEAST_COVERAGE = 0.88


def in_memory(
    world: World, config: dict[str, Any], rng: np.random.Generator, trials: int, banks: World | None = None
) -> Array:
    """Intervals, as [trial, lower or upper]. `banks` holds a gold bank for each trial; by default all use `world`'s."""
    inputs = stratify(load_inputs(open_config(config).campaign(), Path()))
    planner, table = inputs.planners.measured, inputs.table.loaded(inputs.shown)
    design, solver = planner.plan(config["budget"]), planner.brief.solver
    pool, probabilities = solver.pool, design.probabilities
    estimator = MeasuredEstimator(solver, probabilities, planner.brief.level, population=False)
    intervals = []
    for trial, items in enumerate(FixedSizeDraws(probabilities, pool.group, rng)(rng, trials)):
        rows, with_bank = world.size + np.arange(len(inputs.gold.truth)), inputs
        if banks:
            rows = np.arange(banks.size + trial, len(banks.items), trials)
            with_bank = _with_bank(inputs, banks.items[rows])
        quota = quota_for(design.quota, inputs.stock, with_bank.stock)
        chosen = choose_audits(with_bank, quota, table.take(items), pool.prelabel[items], rng)
        audits = _audits(with_bank, chosen, (banks or world).answers(rng, rows[chosen.rows]))
        answers = world.answers(rng, items)
        items, answers = items[~np.isnan(answers)], answers[~np.isnan(answers)]
        sample = Sample(1, np.zeros(len(items), int), items, answers, probabilities[items])
        interval = estimator(sample, audits, np.array(design.quota.real)).intervals
        intervals.append((interval.lower[0], interval.upper[0]))
    return np.array(intervals)


def _with_bank(inputs: AuditedInputs, items: pl.DataFrame) -> AuditedInputs:
    """The same pool and strata, with these items as the gold bank."""
    prelabel, truth = (items[name].to_numpy().astype(float) for name in ("prelabel", "truth"))
    error = np.maximum(1 - items["confidence"].to_numpy(), MIN_ERROR) if "confidence" in items else inputs.gold.error
    gold = replace(inputs.gold, prelabel=prelabel, error=error, truth=truth)
    stratum = inputs.strata.of(error, items["group"].to_numpy() if inputs.strata.by_group else np.zeros(len(items)))
    cell, cells = stratum * inputs.labels.groups + gold.group, len(inputs.stock.wrong)
    stock = Bank(*(np.bincount(cell[kind], minlength=cells) for kind in (gold.wrong, ~gold.wrong)))
    return replace(inputs, gold=gold, gold_stratum=stratum, stock=stock)


def _audits(inputs: AuditedInputs, chosen: Chosen, answers: Array) -> Audits:
    sentinel, control = chosen.sentinel & ~np.isnan(answers), ~chosen.sentinel & ~np.isnan(answers)
    if inputs.labels.groups == 1:
        error, change = inputs.gold.truth[chosen.rows] - chosen.prelabel, answers - chosen.prelabel
        return numeric_audits(error[None, sentinel], change[None, sentinel])
    group, changed = 2 * inputs.gold_stratum[chosen.rows] + chosen.prelabel.astype(int), answers != chosen.prelabel
    kinds = (sentinel, sentinel & changed, control, control & changed)
    return Audits(*(np.bincount(group[kind], minlength=2 * inputs.strata.count)[None] for kind in kinds))


def whole_campaign(
    world: World, config: dict[str, Any], out: Path, rng: np.random.Generator
) -> tuple[list[str], CampaignEstimate]:
    """What `plan` warned of, and the estimate."""
    campaign = Campaign.plan(config, out)
    tasks = pl.read_csv(out / "tasks.csv")
    answers = pl.Series(world.answers(rng, world.rows(tasks["key"].to_numpy()))).fill_nan(None)
    labels = answers if world.numeric else answers.cast(int)
    campaign.collect(tasks.select("task_id", label=labels).drop_nulls(), annotator="simulated")
    return campaign.planned.warnings, campaign.estimate()


@dataclass(frozen=True)
class Outcome:
    """`error` is the Monte Carlo error of `coverage`, from its spread between designs."""

    coverage: float
    error: float
    median_width: float
    warned_at: list[str]


def try_out(
    situation: Situation, data: Path, *, designs: int, trials: int, budget: float, group_column: bool = True
) -> Outcome:
    """`trials` for each of `designs` pools."""
    rng, covered, widths = np.random.default_rng(0), [], []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for _ in range(designs):
            world = situation.draw(data, rng)
            config = world.write(folder, budget=budget, seed=0)
            if not group_column:
                pl.read_csv(folder / "gold.csv").drop("group").write_csv(folder / "gold.csv")
            banks = situation.draw(data, rng, pool=1, gold=trials * GOLD)
            lower, upper = in_memory(world, config, rng, trials, banks).T
            covered.append(np.mean((lower <= world.value) & (world.value <= upper)))
            widths.append(upper - lower)
        planned, estimate = whole_campaign(world, config, folder / "run", rng)
    said = {"plan": planned, "estimate": estimate.warnings}
    return Outcome(
        coverage=float(np.mean(covered)),
        error=float(np.std(covered, ddof=1) / np.sqrt(designs)),
        median_width=float(np.median(widths)),
        warned_at=[step for step, warnings in said.items() if any(situation.cause in text for text in warnings)],
    )


def main() -> None:
    parser = data_folder(__doc__)
    parser.add_argument("--designs", type=int, default=10)
    parser.add_argument("--trials", type=int, default=200, help="for each design")
    parser.add_argument("--budget", type=float, default=1000)
    parser.add_argument("--only", nargs="+", choices=list(SITUATIONS), default=list(SITUATIONS))
    args, table, failed = parser.parse_args(), [], []
    for situation in map(SITUATIONS.__getitem__, args.only):
        for group_column in (True, False) if "group" in situation.estimand else (True,):
            outcome = try_out(
                situation,
                args.data,
                designs=args.designs,
                trials=args.trials,
                budget=args.budget,
                group_column=group_column,
            )
            name = situation.name if group_column else "... with no group column in the gold file"
            warning = f'{", ".join(outcome.warned_at)}: "{situation.cause}"' if outcome.warned_at else "none"
            table.append(
                [name, f"{outcome.coverage:.3f} ({outcome.error:.3f})", f"{outcome.median_width:.3g}", warning]
            )
            if outcome.coverage < LEAST_COVERAGE and not outcome.warned_at:
                failed.append(situation.name)
    print_table(["Situation", "Covers (error)", "Median width", "Warning"], table)
    if failed:
        raise SystemExit(f"Covers under {LEAST_COVERAGE} with no warning: {'; '.join(failed)}")


if __name__ == "__main__":
    main()
