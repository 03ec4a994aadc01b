"""What a labeling lead should know about a design before paying for it."""

import numpy as np

from sentinel_cli.campaign.audited.caveats import band_note, caveats
from sentinel_cli.campaign.audited.inputs import AuditedInputs
from sentinel_cli.campaign.audited.planners import CampaignPlanner
from sentinel_cli.campaign.audited.random_gold import GoldBasisPlanner
from sentinel_cli.campaign.audited.stratify import group_names
from sentinel_cli.campaign.results.alternatives import (
    expert_only_width,
    gold_only_width,
    unlike_pool_note,
    weak_on_gold_note,
    worth_note,
)
from sentinel_cli.config.build import expert_advice
from sentinel_cli.design.brief import AuditedDesign
from sentinel_cli.inference.measured.rates import MIN_PER_CLASS
from sentinel_cli.report.design import Comparison
from sentinel_cli.wording import figure

WORTH_SAYING = 0.95  # more gold is mentioned if it would narrow the interval to this share


def advise(inputs: AuditedInputs, planner: CampaignPlanner, design: AuditedDesign) -> list[str]:
    if isinstance(planner, GoldBasisPlanner):
        return _on_random_gold(planner, design, inputs.config.gold.use_answers)
    quota, bank = design.quota, inputs.stock
    notes = caveats(inputs.config.estimand.kind, inputs.labels, inputs.strata, inputs.bank_unlike)
    notes += band_note(inputs.strata)
    if not sum(quota.controls) and inputs.config.packet:
        notes.append(
            "With `measure: catch` no control feeds the estimate, so spoiled labels bias it unseen. "
            "Use `catch_and_spoil` to close that gap."
        )
    elif not sum(quota.controls):
        notes.append(
            "With `measure: catch` there are no controls. Flipping every pre-label unread then earns the "
            "full bonus, and spoiled labels bias the estimate unseen. Use `catch_and_spoil` to close both gaps."
        )
    ideal = planner.with_any_bank().plan(design.budget)
    errors = np.maximum(np.array(ideal.quota.sentinels) - bank.wrong, 0)
    right = np.maximum(np.array(ideal.quota.controls) - bank.right, 0)
    if ideal.expected_width < WORTH_SAYING * design.expected_width and (errors.any() or right.any()):
        names = [
            (f" with pre-label {name}" if name else "") + (f" ({among})" if among else "")
            for name, among in group_names(inputs.question.pool, inputs.strata)
        ]
        wishes = [
            f"{number:,} more {kind}{name}"
            for numbers, kind in ((errors, "AI errors"), (right, "right items"))
            for number, name in zip(numbers, names, strict=True)
            if number
        ]
        notes.append(
            f"The gold bank is too small for the best design. With {', '.join(wishes)}, the expected "
            f"width would be {figure(ideal.expected_width)} instead of {figure(design.expected_width)}."
        )
    fewest = np.minimum(quota.sentinels, quota.controls) if sum(quota.controls) else np.array(quota.sentinels)
    if inputs.strata.count > 1 and np.any((fewest < MIN_PER_CLASS) & (np.array(quota.real) > 0)):
        notes.append(
            f"A pre-label class gets fewer than {MIN_PER_CLASS} audits of a kind in some group or confidence band, "
            "which is too few to measure its own rates. More gold, or a larger budget, would give it more."
        )
    if np.any((np.array(quota.sentinels) > bank.wrong) & (bank.wrong < MIN_PER_CLASS)):
        notes.append(
            "The catch rate will lean on perturbed labels, which are likely easier to catch than the AI's "
            "own errors. Add real AI errors to the gold bank."
        )
    return notes + expert_advice(inputs.planners, design)


def _on_random_gold(planner: GoldBasisPlanner, design: AuditedDesign, use_answers: bool) -> list[str]:
    alone = planner.gold_only_width
    gain = max(1 - design.expected_width / alone, 0.0) if alone else 0.0
    notes = [
        f"With random gold and no expert, the interval rests on the gold. Expect the answers to narrow it by "
        f"{gain:.0%}, from {figure(alone)} to {figure(design.expected_width)}. That assumes that people cannot "
        "tell audits from real tasks. To gain more without assuming it, add `review`."
    ]
    if not use_answers:
        notes = [
            f"This money will not narrow the headline, which is the gold's alone and {figure(alone)} wide. With the "
            f"answers, expect {figure(design.expected_width)}, shown beside it. `gold.use_answers: true` makes that "
            f"the headline, if you trust that real tasks get as much care as audits. To gain without that, add "
            f"`review`."
        ]
    if not sum(design.quota.controls):
        notes.append(
            "With `measure: catch` no right gold item is sent as an audit, so the answers cannot be weighed and "
            "add nothing. Use `catch_and_spoil`."
        )
    return notes


def compare(inputs: AuditedInputs, planner: CampaignPlanner, design: AuditedDesign) -> tuple[list[str], Comparison]:
    """What the same money gives without this plan: warnings, and the widths."""
    config, dataset = inputs.config, inputs.dataset
    gold_width = planner.gold_only_width if isinstance(planner, GoldBasisPlanner) else gold_only_width(dataset)
    widths = Comparison(
        gold_only_width=gold_width,
        understood=dataset.understanding.lines,
        agreement=dataset.understanding.agreement,
        gold_is_random=config.gold.random,
        answers_beside=config.basis == "gold" and not config.gold.use_answers,
        expert_only_width=expert_only_width(dataset, design.budget),
    )
    notes = [*unlike_pool_note(dataset), *worth_note(design.expected_width, gold_width, config.gold.random)]
    return [*notes, *weak_on_gold_note(dataset)], widths
