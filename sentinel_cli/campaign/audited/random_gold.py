"""What does a campaign on the `gold` basis expect, store and estimate?

Its pool is stored with the gold from outside it, and with the AI's own pre-labels throughout.
`inference/reviewed/gold_answers.py` has the formula.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.answers.ledger import Ledger
from sentinel_cli.campaign.audited.audits import Chosen
from sentinel_cli.campaign.audited.inputs import AuditedInputs
from sentinel_cli.campaign.results.alternatives import gold_planner
from sentinel_cli.campaign.results.findings import Findings
from sentinel_cli.campaign.results.questions import answer_all
from sentinel_cli.campaign.results.status import audit_rates
from sentinel_cli.campaign.store import Store
from sentinel_cli.campaign.store.archive import Archive
from sentinel_cli.config.estimand import EstimateOptions
from sentinel_cli.design.brief import AuditedDesign, Planner, Quota
from sentinel_cli.design.measured.planner import MeasuredPlanner
from sentinel_cli.errors import InputError
from sentinel_cli.inference.estimands.losses import Mean
from sentinel_cli.inference.reviewed.gold import GivenLabels
from sentinel_cli.inference.reviewed.gold_answers import LEAST_CHANGED, Answers, AuditChances, GoldWithAnswers
from sentinel_cli.inference.reviewed.strata import Strata
from sentinel_cli.intake.gold.bank import plausible
from sentinel_cli.intake.joined import join
from sentinel_cli.report.estimate import CampaignEstimate

LEFT_OUT = {
    "too few audits": "The answers are left out, and this is the gold alone: weighing them takes at least "
    f"{LEAST_CHANGED} of the AI's errors changed among the audits, with controls beside them.",
    "no gain": "The answers are left out, and this is the gold alone: they would not narrow the interval.",
}
NOT_ASKED_FOR = (
    "This is the gold alone, as the config had no `gold.use_answers`. With the annotators' answers, {}, which holds "
    "only if real tasks got as much care as audits."
)
FAR_FROM_ZERO = (
    "People answered audits and real tasks differently, by more than chance would explain, so the answers are left "
    "out and this is the gold alone. Either they recognised the audits, which leaves the interval sound, or the "
    "gold bank is not a random sample, and then it is wrong: remove gold.random."
)


class GoldBasisPlanner(Planner):
    """The designs of `buying`, each with the width that it should give on this basis."""

    def __init__(self, inputs: AuditedInputs, buying: MeasuredPlanner) -> None:
        super().__init__(buying.brief)
        self.inputs, self.buying, self.joined = inputs, buying, join(inputs.dataset, random=True)
        pool = self.joined.question.pool
        solver = self.joined.question.estimand.bind(pool)
        self.gold = gold_planner(solver, self.joined.given, self.brief.level, self.brief.population)
        self.estimator = GoldWithAnswers(self.gold.estimator, self.gold.gold, self.joined.given)
        if np.isnan(self.estimator.alone.estimate[0]) or not np.isfinite(self.gold_only_width):
            raise InputError(
                f"{inputs.gold.table.name} is too small to give an interval by itself, and on random gold the answers "
                "can only narrow that interval. Add gold, or add `review` so that an expert labels more."
            )

    @property
    def gold_only_width(self) -> float:
        return self.estimator.alone.width

    def plan(self, budget: float) -> AuditedDesign:
        design = self.buying.plan(budget)
        rates = design.offers[0].catch_rate, design.quota.spoil_rate
        width = self.estimator.expected_width(self._chances(design.quota), design.probabilities, *rates)
        return replace(design, expected_width=width)

    @cached_property
    def _audit_items(self) -> Array:
        """The place in the joined pool of each row of `inputs.gold`."""
        dataset = self.inputs.dataset
        return self.joined.given.item[plausible(dataset.gold, dataset.table, dataset.shown, [])]

    def _chances(self, quota: Quota) -> AuditChances:
        gold = self.inputs.gold
        return AuditChances.of(self._audit_items, gold.group, gold.wrong, quota.sentinels, quota.controls)

    def arrays(self, quota: Quota, chosen: Chosen, audit_tasks: Array) -> dict[str, Array]:
        """What `estimate` needs. `audit_tasks` are the places of the `chosen` audits among the stored tasks."""
        given, strata, natural = self.joined.given, self.gold.items.strata, ~chosen.perturbed
        return {
            "gold/item": given.item,
            "gold/truth": given.truth,
            **{
                f"gold/{name}": one
                for name, one in (("ratings", given.ratings), ("split", given.split))
                if one is not None
            },
            "strata/stratum": strata.stratum,
            "strata/cell_of": strata.shares.argmax(1),
            "strata/influence": strata.influence.sum(1),
            **{f"bank/{name}": values for name, values in self._chances(quota)._asdict().items()},
            "audits/row": chosen.rows[natural],
            "audits/task": audit_tasks[natural],
        }


def findings(store: Store, ledger: Ledger | None = None) -> list[Findings]:
    pool = store.pool()
    given = GivenLabels.of(store.required("gold/item"), store.required("gold/truth"), random=True, pool_size=pool.size)
    ratings, split = (
        None if (flat := store.array(f"gold/{name}")) is None else flat.reshape(len(given.item), -1)
        for name in ("ratings", "split")
    )
    given = replace(given, ratings=ratings, split=split)
    strata = Strata.nested(*(store.required(f"strata/{name}") for name in ("stratum", "cell_of", "influence")))
    archive, truth = Archive.open(store, pool=pool), given.truths(len(pool))
    planner = gold_planner(Mean().bind(archive.pool), given, store.plan.level, False, strata)
    alone = Findings(archive, planner.items, given, planner.gold, truth)
    both = replace(alone, answers=_answers(store, ledger or Ledger(store)))
    return [replace(both if store.plan.use_answers else alone, beside={"with_answers": both})]


def estimate(store: Store, options: EstimateOptions) -> CampaignEstimate:
    plan, ledger = store.plan, Ledger(store)
    level, (learned,) = options.level or plan.level, findings(store, ledger)
    answers, warnings = answer_all([learned], options, level), list(plan.cautions)
    # Among many results, one that is far from zero is no surprise.
    verdicts, headline = learned.beside["with_answers"].verdicts, answers[0].headline
    if verdicts[:1] == ["far from zero"]:
        warnings.append(FAR_FROM_ZERO)
    not_counted = [LEFT_OUT[verdicts[0]]] if verdicts and set(verdicts) <= LEFT_OUT.keys() else []
    if "used" in verdicts and not plan.use_answers:
        other = headline and headline.with_answers
        would_be = f"they give {headline.in_words(other)}" if headline and other else "see `with_answers` in the JSON"
        not_counted = [NOT_ASKED_FOR.format(would_be)]
    catch, spoil = audit_rates(ledger.tally([one for one in ledger.counted if not one.task.scored]), level)
    return CampaignEstimate.of(
        *answers,
        name=plan.name,
        tasks=len(store.tasks),
        answered=len(ledger.counted),
        planned_catch_rate=plan.design["catch_rate"],
        warnings=warnings,
        basis="gold",
        gold_labels=len(learned.given.item),
        not_counted=not_counted if ledger.counted else ["No task has an answer yet, so this is the gold alone."],
    ).with_rates(catch, spoil)


def _answers(store: Store, ledger: Ledger) -> tuple[Answers, AuditChances, Array, Array]:
    """The arguments of `GoldWithAnswers`."""
    tasks, labels = list(store.tasks.values()), {answer.task.task_id: answer.label for answer in ledger.counted}
    answer = np.array([labels.get(task.task_id, np.nan) for task in tasks])
    is_real = np.array([task.kind == "real" for task in tasks])
    item = np.array([task.item for task in tasks if task.kind == "real"])
    real = Answers(item, store.required("probabilities")[item], answer[is_real])
    bank = AuditChances(*(store.required(f"bank/{name}") for name in AuditChances._fields))
    rows, places = store.array("audits/row"), store.array("audits/task")
    if rows is None or places is None:  # every audit is perturbed
        return real, bank, np.empty(0, int), np.empty(0)
    return real, bank, rows, answer[places]
