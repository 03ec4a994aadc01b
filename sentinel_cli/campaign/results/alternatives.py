"""What the user has without buying anything, and whether buying is worth it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.results.findings import Findings
from sentinel_cli.campaign.results.questions import answer_all
from sentinel_cli.campaign.store.archive import Archive
from sentinel_cli.config.estimand import EstimateOptions
from sentinel_cli.design.reviewed.forecast import forecast
from sentinel_cli.design.reviewed.label_planner import Label, LabelPlanner
from sentinel_cli.design.reviewed.planner import ReviewPlanner, ReviewTerms
from sentinel_cli.design.reviewed.schedule import Purse
from sentinel_cli.errors import InputError
from sentinel_cli.inference.pool import Intervals
from sentinel_cli.inference.reviewed.estimator import usable
from sentinel_cli.inference.reviewed.gold import GivenLabels, learn_from
from sentinel_cli.inference.reviewed.model import Items, Model
from sentinel_cli.inference.reviewed.strata import Strata
from sentinel_cli.inference.sampling import SampleDesign
from sentinel_cli.inference.solver import Solver
from sentinel_cli.intake.clues import find_clue
from sentinel_cli.intake.dataset import Dataset
from sentinel_cli.intake.gold.drawing import drawn_in_words
from sentinel_cli.intake.joined import Joined, join, missing_from_gold
from sentinel_cli.intake.project import Project
from sentinel_cli.intake.rows.crossing import crossed
from sentinel_cli.report.estimate import CampaignEstimate
from sentinel_cli.wording import count, figure, percent, some

WORTH_IT = 0.95  # of the width that could be had without it
FALSE_ALARM = 0.005  # for each of two tests of a bank that really is random
CUTS = (0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95)
LARGE_POOL = 200_000  # beyond this, the gold's width hardly depends on the pool's size


HAND_PICKED = "Labels that were picked by hand give no estimate, and only serve as a campaign's audits."


def gold_planner(
    solver: Solver, given: GivenLabels, level: float, population: bool, strata: Strata | None = None
) -> LabelPlanner:
    """With nothing to spend, so that its rounds are the gold alone."""
    terms = ReviewTerms(1.0, Purse(0.0, 0))
    return ReviewPlanner([Label(solver, given)], terms, level, population, strata=[strata] if strata else ()).first


def _gold_alone(dataset: Dataset, joined: Joined, level: float) -> tuple[LabelPlanner, Intervals]:
    solver = joined.question.estimand.bind(joined.question.pool)
    planner = gold_planner(solver, joined.given, level, dataset.config.estimand.target == "population")
    return planner, planner.estimator(planner.gold, joined.given.truths(len(joined.question.pool)))


def _stands_for_pool(dataset: Dataset) -> bool:
    return not dataset.config.gold.by_truth and (dataset.sample is None or bool(np.all(dataset.sample.pool_chances)))


def gold_only_width(dataset: Dataset) -> float | None:
    """The width of the gold's own interval, were it a random sample. None if it cannot stand for one."""
    if not len(dataset.gold.truth) or missing_from_gold(dataset) or not _stands_for_pool(dataset):
        return None
    try:
        interval = _gold_alone(dataset, _thinned(join(dataset, random=True)), dataset.config.level)[1]
    except InputError:  # gold that was not declared random need not have usable covariates
        return None
    width = interval.width
    return width if np.isfinite(width) else None


def weak_on_gold_note(dataset: Dataset) -> list[str]:
    """`weak_ai_note` by a random bank. Any other may have been chosen for its errors."""
    if not dataset.config.gold.random:
        return []
    planner = _gold_alone(dataset, _thinned(join(dataset, random=True)), dataset.config.level)[0]
    return weak_ai_note(learn_from(planner.items, planner.label.given), planner.items)


def expert_only_width(dataset: Dataset, budget: float) -> float | None:
    """What the budget would give as expert labels at `costs.expert_price`, if the config has that price."""
    config, price = dataset.config, dataset.config.costs.expert_price
    if price is None or budget < price:
        return None
    joined = _thinned(join(dataset, config.gold.random))
    solver, terms = joined.question.estimand.bind(joined.question.pool), ReviewTerms(price, Purse(budget, math.inf))
    planner = ReviewPlanner([Label(solver, joined.given)], terms, config.level, config.estimand.target == "population")
    return forecast(planner, budget).expected_width


def _thinned(joined: Joined) -> Joined:
    given, pool = joined.given, joined.question.pool
    if pool.size <= LARGE_POOL or given.drawn or given.split is not None:
        return joined
    rows = np.union1d(np.random.default_rng(0).choice(pool.size, LARGE_POOL, replace=False), given.item)
    pool, item = replace(pool.take(rows), total_weight=pool.stands_for), np.searchsorted(rows, given.item)
    given = GivenLabels.of(item, given.truth, random=bool(given.samples), pool_size=pool.size)
    return replace(joined, question=replace(joined.question, pool=pool), given=given)


def gold_findings(project: Project, also: Sequence[str] = ()) -> list[Findings]:
    """By label: what the labels in hand show, with `also` these columns to ask about."""
    return [_gold_findings(project, place, also) for place in range(len(project.datasets))]


def _gold_findings(project: Project, place: int, also: Sequence[str]) -> Findings:
    dataset = project.datasets[place]
    gold, joined = dataset.config.gold, join(dataset, random=not dataset.config.gold.by_truth)
    given, pool = joined.given, joined.question.pool
    if pool.labels.may_not_apply and given.samples and not (given.drawn or given.has_outside_sample):
        # Ratings as classes make a weak model, and this form leans on it only as far as that helps.
        given = replace(given, samples=(SampleDesign.drawn(given.item, pool.size),))
    planner, truth = (
        gold_planner(joined.question.estimand.bind(pool), given, dataset.config.level, population=False),
        given.truths(len(pool)),
    )
    findings = Findings(
        Archive.of(project, place, joined, also), planner.items, given, usable(planner.gold, truth), truth
    )
    return replace(findings, by_truth=gold.by_truth, unreached=_unreached_in_words(dataset, given))


def _unreached_in_words(dataset: Dataset, given: GivenLabels) -> str:
    if given.unreached is None:
        return ""
    gold, items = dataset.config.gold, count(given.unreached.sum(), "item")
    if gold.chance:
        return f"{items} had no chance of a label, by `{gold.chance}`"
    names = crossed(dataset.table.keep(given.unreached), gold.strata)[1]
    return f"nobody checked any of the {items} where `{'/'.join(gold.strata)}` is {some(names)}"


def estimate_from_gold(project: Project, options: EstimateOptions, look_for_clues: bool = True) -> CampaignEstimate:
    config, findings = project.config, gold_findings(project, options.reads)
    return CampaignEstimate.of(
        *answer_all(findings, options, options.level or config.level),
        name=config.name,
        warnings=[*project.notes, *gold_cautions(project, look_for_clues)],
        basis="gold",
        gold_labels=max(len(one.given.item) for one in findings),
        drawn=drawn_in_words(config.gold),
    )


def gold_cautions(project: Project, look_for_clues: bool = True) -> list[str]:
    """For the first label of each set of labelled rows: more tests of the same rows would only add false alarms."""
    return list(dict.fromkeys(note for one in project.samples for note in unlike_pool_note(one, look_for_clues)))


def unlike_pool_note(dataset: Dataset, look_for_clues: bool = True) -> list[str]:
    """Test a bank that is declared random against the pool: on its columns, and on all that the AI said of both."""
    gold, pool = dataset.gold, dataset.question.pool
    if dataset.cautions and not dataset.sample:  # they explain whatever the tests would find
        return dataset.cautions
    if look_for_clues and (clue := find_clue(dataset)):
        return [
            *dataset.cautions,
            f"{gold.table.name} is declared random, but {clue.seen}. The interval is then wrong. If the labels were "
            f"{clue.guess}, write `{clue.setting}` under gold. {HAND_PICKED}",
        ]
    if not dataset.config.gold.random or dataset.config.gold.is_drawn:
        return dataset.cautions
    step = len(pool) // LARGE_POOL + 1
    of_pool = np.column_stack([pool.prelabel, pool.error])[::step]
    differences = [
        name
        for name, ours, theirs in zip(("pre-labels", "confidence"), of_pool.T, (gold.prelabel, gold.error), strict=True)
        if _differ(ours, theirs)
    ]
    if not differences:
        return []
    return [
        f"{gold.table.name} is declared random, but the AI's {' and '.join(differences)} on it differ from the pool's "
        "by more than chance would explain. The interval may then be wrong. If it was drawn with unequal "
        f"chances, say how, with gold.strata or gold.chance. {HAND_PICKED}"
    ]


def _differ(pool: Array, sample: Array) -> bool:
    """Whether at some cut the sample's share below it is one that a random sample would hardly ever give.

    Each cut gets an exact binomial test, and the false alarms are shared among them.
    """
    cuts = np.unique(np.quantile(pool, CUTS, method="inverted_cdf"))
    expected = np.clip(np.mean(pool[:, None] <= cuts, axis=0), 1 / (len(pool) + 1), len(pool) / (len(pool) + 1))
    below = np.sum(sample[:, None] <= cuts, axis=0)
    # The pool is itself a sample of the source, which a bank as large as it would notice.
    size = len(sample) * len(pool) // (len(sample) + len(pool)) or 1
    below = np.round(below * size / len(sample)).astype(int)
    counts, of = np.arange(size + 1), expected[:, None]
    ways = np.append(0.0, np.cumsum(np.log((size - counts[:-1]) / counts[1:])))
    chances = np.exp(ways + counts * np.log(of) + (size - counts) * np.log1p(-of))
    tails = np.minimum(
        *(np.sum(chances, axis=1, where=side) for side in (counts <= below[:, None], counts >= below[:, None]))
    )
    return bool(2 * tails.min() * len(cuts) < FALSE_ALARM)


def worth_note(width: float, gold_width: float | None, gold_is_random: bool) -> list[str]:
    """Say so if the plan is hardly narrower than the gold alone."""
    if gold_width is None or width < WORTH_IT * gold_width:
        return []
    comparison = f"expect a width of {figure(width)}, and the gold alone gives {figure(gold_width)} for free"
    if gold_is_random:
        return [f"This campaign is not worth its money: {comparison}. Use `sentinel estimate` on the config instead."]
    return [
        f"If the gold bank was drawn at random, this campaign is not worth its money: {comparison}. "
        "In that case set `gold.random: true`, and use `sentinel estimate` on the config."
    ]


def weak_ai_note(model: Model, items: Items, label: str | None = None) -> list[str]:
    """Say so if knowing the AI's label hardly narrows the interval."""
    explained = model.explained(items)
    if explained is None or 1 - explained < WORTH_IT**2:
        return []
    return [
        f"The AI is too weak to help{f' with `{label}`' if label else ''}: its labels explain {percent(explained)} of "
        f"the variation in the truth. The interval holds, but is about as wide as the same number of labels would "
        f"give with no AI."
    ]
