"""What a batch showed, and why the next one is what it is, in plain words."""

import math

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.pay.payroll import accounts
from sentinel_cli.campaign.results.alternatives import weak_ai_note
from sentinel_cli.campaign.rounds import experts
from sentinel_cli.campaign.rounds.state import State
from sentinel_cli.campaign.store import Batch
from sentinel_cli.design.reviewed.planner import ForAnnotators, ForExpert
from sentinel_cli.design.reviewed.schedule import Purse
from sentinel_cli.inference.reviewed.model import Model
from sentinel_cli.labels import LabelKind
from sentinel_cli.labels.kind import CANNOT_TELL
from sentinel_cli.mechanism.packets import LEAST_SENTINELS
from sentinel_cli.report.experts import agreement_lines
from sentinel_cli.wording import count, percent


def findings(state: State, batch: Batch) -> list[str]:
    """Of a batch that was just closed."""
    answers = [one for one in state.ledger.counted if one.task.batch == batch.number]
    if batch.audience == "annotators":
        real = [one for one in answers if one.task.kind == "real"]
        changed = sum(map(state.ledger.is_changed, real))
        of = count(len(real), "item" if state.store.plan.codebook.has_several else "pre-label")
        return [] if batch.trial else [f"Annotators changed {changed:,} of {of}."]
    if not answers:
        return []
    if state.store.plan.second_look:  # the lead may be an expert, so nothing is said of the AI while looks are due
        found = experts.agreement_of(state.store, state.ledger, state.history, state.verdicts)
        return agreement_lines(found) if batch.again and not state.is_settling else []
    item, codebook = np.array([one.task.item for one in answers]), state.store.plan.codebook
    sentences, weak = [], []
    for place, model in enumerate(state.planner.learn(state.history)):
        items, name = state.planner.labels[place].items, codebook.name_of(place)
        found_there = _errors_found(
            items.pool.labels, items.pool.prelabel[item], state.history.labels[place].truth[item]
        )
        sentences.append(f"{f'On `{name}`, the' if name else 'The'} expert {found_there}.")
        weak += weak_ai_note(model, items, name)
    if np.ptp(state.history.rounds[-1].least_chance) > 0.1 * state.history.rounds[-1].least_chance.max():
        sentences[-1] += " Likely errors were drawn more often, so that is not the AI's error rate."
    return [*sentences, *weak]


def _errors_found(labels: LabelKind, prelabel: Array, truth: Array) -> str:
    told = truth != CANNOT_TELL
    if not told.any():
        return f"could tell none of the {count(len(truth), 'item')}"
    untold = "" if told.all() else f", and could not tell {np.sum(~told):,} more"
    return f"found {labels.errors_in_words(prelabel[told], truth[told])}{untold}"


def further_looks(state: State, request: ForExpert) -> list[str]:
    third = int(np.sum(state.history.times_asked_again(request.item) > 1))
    parts = [(len(request.item) - third, "a second"), (third, "a third")]
    looks = " and ".join(f"{which} look at {count(items, 'item')}" for items, which in parts if items)
    return [f"Next comes {looks}, blind, and by another expert where there is one."]


def decision(state: State, models: list[Model], request: ForExpert | ForAnnotators, sentinels: int) -> list[str]:
    """Why annotators are used, or not, in the round that `request` begins."""
    if state.planner.terms.hiring is None:
        return []
    if isinstance(request, ForAnnotators) and request.trial:
        return ["Annotators are now tried on items whose truth is known, to see whether they are worth paying."]
    catch, spoil = np.mean([model.rates for model in models], axis=0)
    measured = f"Annotators caught about {percent(catch)} of errors"
    measured += f" and spoiled {percent(spoil)} of right labels" if spoil >= 0.015 else ""
    if isinstance(request, ForAnnotators):
        return [f"{measured}, so they are worth paying: {count(request.answers_each, 'answer')} an item."]
    if sentinels < LEAST_SENTINELS:
        return ["Too few items of known truth can serve as audits, so this round goes to the expert alone."]
    is_untried = not any(batch.audience == "annotators" for batch in state.store.batches)
    if is_untried and state.history.efforts:
        return [
            f"{measured} in the earlier campaign. That is not worth paying for, so this round goes to the expert alone."
        ]
    if is_untried:
        return ["Even careful annotators would not pay at these prices, so this round goes to the expert alone."]
    if not any(one.task.batch and one.task.packet for one in state.ledger.counted):
        return ["No annotator answered, so this round goes to the expert alone."]
    return [f"{measured}. That is not worth paying for, so this round goes to the expert alone."]


def why_done(state: State, left: Purse, just_added: float = 0.0) -> str:
    history, terms, books = state.history, state.planner.terms, accounts(state.ledger)
    if not history.unknown:
        return "Every item has its true label, so there is nothing more to buy."
    looks_each = state.planner.looks_each(history)
    least = state.planner.schedule.least_round(history.sizes, history.unknown)
    if left.items(terms.price, looks_each) >= least:
        return (
            f"The interval is within the width of {terms.width:g}. `sentinel next --add-budget X` would go on, "
            "and spend all that is left as well as X."
        )
    if state.ledger.waiting:
        return (
            "Unanswered tasks hold all that is left. Collect their answers late, or take them back and go on with "
            "`sentinel next --withdraw`."
        )
    if left.reviews < least * looks_each and left.reviews <= left.labels(terms.price):
        reached = "leaves no room for another round" if left.reviews >= 1 else "is reached"
        return f"The cap on expert labels {reached}. To go on, use `sentinel next --add-reviews N`."
    more = "no further round" if terms.second_look else "no more expert labels"
    short = terms.price * math.ceil(least * looks_each) + float(books.spend - state.store.plan.budget) + just_added
    return f"The budget buys {more}. To go on, use `sentinel next --add-budget` with {short:.2f} or more."
