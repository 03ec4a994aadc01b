"""Who goes into Prolific's bonus files, and with how much?

Prolific itself pays one reward to whoever submits with the completion code, and that is a whole packet's base pay.
All else must go as a bonus, even the base pay of someone who could not finish. So nobody who may still finish is in
a file, and whoever has had base pay in another way can no longer finish.
"""

import time
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import ROUND_DOWN, Decimal

from sentinel_cli.campaign.answers.ledger import Ledger
from sentinel_cli.campaign.store import Store, settings
from sentinel_cli.campaign.store.holdings import barred, holdings, set_state
from sentinel_cli.exchange import prolific
from sentinel_cli.report.statement import ZERO, Line, Statement
from sentinel_cli.spelling import key
from sentinel_cli.wording import some

CENT = Decimal("0.01")
GONE_SECONDS = 3600  # without an answer, after which a visitor is taken to have left
NOT_LISTED = "not in the file"


@dataclass(frozen=True)
class Participant:
    """Someone with a Prolific id.

    Attributes:
        study: In words. Where the page was not told, each batch counts as a study of its own.
        reward: The base pay for work after which they were given the code.
        at_work: Whether they hold a packet that they may still hand in.
        is_visitor: Whether they came by the open link.
    """

    study: str
    reward: Decimal
    at_work: bool
    is_visitor: bool


def participants(store: Store, ledger: Ledger) -> dict[str, Participant]:
    """Of those who answered in files, a whole packet is taken to have led to the code."""
    roles, out = dict(store.db.execute("SELECT person, role FROM links")), barred(store)
    studies = dict(store.db.execute("SELECT person, study FROM studies"))
    held = {one.person: one for one in holdings(store, "packet")}
    rewards, batches = defaultdict[str, Decimal](Decimal), dict[str, int]()
    for work in ledger.work():
        person, batches[work.annotator] = key(work.annotator), work.batch
        if roles.get(person) == "visitor":
            got_code = person in held and held[person].state == "finished"
        else:
            got_code = person not in roles and (work.is_whole or not work.packet)
        price = store.plan.review_price if ledger.is_review(work.answers[0].task) else store.plan.base_pay
        rewards[work.annotator] += (len(work.answers) + len(work.excused)) * price if got_code else ZERO
    found = {}
    for name, batch in batches.items():
        is_visitor, holding = roles.get(key(name)) == "visitor", held.get(key(name))
        at_work = bool(
            is_visitor
            and holding
            and holding.state == "open"
            and not (key(name) in out or store.batches[holding.batch - 1].withdrawn)
            and time.time() - holding.touched < GONE_SECONDS
        )
        study = f"study {studies[key(name)]}" if key(name) in studies else f"the study of batch {batch or 1}"
        found[name] = Participant(study, reward=rewards[name], at_work=at_work, is_visitor=is_visitor)
    return found


def why_left_out(person: Participant, status: str | None) -> str | None:
    """By their status among the study's submissions, if a file gave one."""
    if status is None:
        return None
    if person.is_visitor and not person.reward:
        if status in prolific.PAYABLE:
            return f"{status.lower()}, with no code, so Prolific may pay a reward that was not earned"
        return status.lower() if status in (NOT_LISTED, "REJECTED") else None
    is_part = not person.reward and status not in (NOT_LISTED, "REJECTED", *prolific.AT_WORK)
    return None if status in prolific.PAYABLE or is_part else status.lower()


def lines_by_study(
    store: Store, ledger: Ledger, due: list[Line], earlier: Iterable[Statement], warnings: list[str]
) -> dict[str, list[Line]]:
    """For these sums that are `due`. `earlier` are the statements that are paid or that wait."""
    people, statuses = participants(store, ledger), store.get(settings.SUBMISSIONS)
    rewarded = defaultdict[str, Decimal](Decimal)
    for statement in earlier:
        for line in statement.lines:
            rewarded[key(line.annotator)] += line.reward
    by_study, left_out, at_work = defaultdict(list), [], []
    for line in due:
        person, status = people[line.annotator], statuses.get(line.annotator)
        if person.at_work and status in (None, NOT_LISTED, *prolific.AT_WORK, *prolific.PAYABLE):
            at_work.append(line.annotator)
        elif why := why_left_out(person, status):
            left_out.append(f"{line.annotator} ({why})")
        elif (part := _in_whole_cents(line, person.reward - rewarded[key(line.annotator)])).total:
            by_study[person.study].append(part)
    if left_out:
        warnings.append(
            f"Left out by the study's submissions, and still due: {some(left_out)}. A later --submissions file can let "
            "them in. If you pay one in another way, record that with `--mark-paid --only ID`."
        )
    if at_work:
        warnings.append(
            f"Still at work, so in a later file: {some(at_work)}. That is once they hand in, are stopped, or have been "
            "away for an hour."
        )
    return by_study


def _in_whole_cents(due: Line, reward: Decimal) -> Line:
    """With so much of it as the `reward` that Prolific has yet to pay, and the rest rounded down."""
    reward = max(min(reward, due.base, due.total), 0 * due.base)
    rest = (due.total - reward).quantize(CENT, ROUND_DOWN)
    bonus = min(max(due.bonus, 0 * rest), rest)
    return Line(due.annotator, base=reward + rest - bonus, bonus=bonus, reward=reward)


def end_paid_holdings(store: Store, statements: Iterable[Statement]) -> None:
    """A visitor whose base pay has gone out without a reward must not get the code, and with it that pay again."""
    paid = {key(line.annotator) for one in statements for line in one.lines if line.base > line.reward}
    for holding in holdings(store, "state = 'open' AND person IN (SELECT person FROM links WHERE role = 'visitor')"):
        if holding.person in paid:
            set_state(store, holding, "returned")
