"""The facts for a methods paragraph, from a campaign's records or from labels in hand."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from sentinel_cli.campaign.answers.expert_labels import verdicts
from sentinel_cli.campaign.answers.ledger import Ledger
from sentinel_cli.campaign.store import Store, settings
from sentinel_cli.config.dataset import Gold
from sentinel_cli.config.estimand import EstimateOptions, QuestionConfig
from sentinel_cli.errors import InputError
from sentinel_cli.inference.reviewed.rounds import Round
from sentinel_cli.intake.gold.drawing import drawn_in_words
from sentinel_cli.intake.project import Project
from sentinel_cli.report.answer import Figure
from sentinel_cli.report.estimate import CampaignEstimate
from sentinel_cli.report.methods import Methods
from sentinel_cli.wording import count

Estimator = Callable[[EstimateOptions], CampaignEstimate]


def _from_config(config: dict[str, Any], answer: CampaignEstimate, items: int, estimate: Estimator) -> Methods:
    """`config` is as a campaign stores it, and an old one lacks the newer keys."""
    data, keys = config["dataset"], config["gold"]
    gold = Gold.model_construct(
        **{name: keys[name] for name in ("strata", "chance", "whole", "by_truth") if name in keys}
    )
    return Methods(
        answer=answer,
        about=config.get("about", {}),
        items=items,
        weighted=bool(data.get("weight")),
        clustered=bool(gold.whole or (data.get("cluster") and answer.target == "population")),
        gold_drawn=drawn_in_words(gold),
        by_truth=gold.by_truth and answer.basis != "reviewed",
        raters=_raters(estimate, answer.level) if keys.get("raters") and not answer.experts else [],
    )


def _raters(estimate: Estimator, level: float) -> list[Figure]:
    try:
        return estimate(EstimateOptions(level, QuestionConfig(kind="agreement"))).results
    except InputError:  # no item has two labels
        return []


def of_project(project: Project, answer: CampaignEstimate, estimate: Estimator) -> Methods:
    found = _from_config(project.config.model_dump(), answer, len(project.first.table), estimate)
    return replace(found, left_out=sum(project.first.left_out.values()))


def of_campaign(store: Store, answer: CampaignEstimate, estimate: Estimator, rounds: list[Round]) -> Methods:
    """`rounds` are those of its experts that count."""
    plan, ledger = store.plan, Ledger(store)
    standing, checks = verdicts(ledger), ledger.checks
    # The one warning that names people.
    named = standing.warnings(ledger)
    unnamed = f"Experts gave different answers to {count(len(standing.disputes), 'task')}. The majority stands."
    answer = replace(answer, warnings=[unnamed if one in named else one for one in answer.warnings])
    real = sum(one.task.kind == "real" for one in checks)
    return replace(
        _from_config(plan.config, answer, plan.items, estimate),
        left_out=sum(plan.design.get("left_out", {}).values()),
        rounds=sum(len(one.reviewed) > 0 for one in rounds),
        unlabelled=sum(ledger.is_review(one) and not store.batches[one.batch - 1].again for one in store.tasks.values())
        - answer.expert_labels,
        only_tried=bool(store.batches) and all(store.batches[one.task.batch - 1].trial for one in checks),
        experts=len({one.annotator for one in ledger.reviews}),
        annotators=len({one.annotator for one in checks}),
        answers=real,
        audits=len(checks) - real,
        uses_answers=plan.basis == "gold" and plan.use_answers,
        by_verdict=plan.estimand.by_verdict,
        is_running=plan.basis == "reviewed" and not store.batches[-1].closed,
        instructions_changed=store.get(settings.INSTRUCTIONS_CHANGED),
        follows_another=store.get(settings.AFTER) is not None,
        planned_with=plan.version,
    )
