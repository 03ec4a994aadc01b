"""What the lead does at the page, where no command does just that."""

from dataclasses import replace

from sentinel_cli.campaign.desk import links
from sentinel_cli.campaign.desk.desk import Desk
from sentinel_cli.campaign.desk.overview import limits_of
from sentinel_cli.campaign.desk.replies import Refusal
from sentinel_cli.campaign.store import instructions, open_campaign
from sentinel_cli.campaign.store.holdings import take_back_from_closed
from sentinel_cli.report.step import Step
from sentinel_cli.spelling import key


def stop(desk: Desk, name: str, stopped: bool) -> None:
    """A stopped person can answer nothing more. Their answers so far stay paid."""
    with desk.transaction(write=True) as store:
        if not name or not links.of_person(store, name):
            raise Refusal(404, "Nobody of that name has a link.")
        store.db.execute(
            "INSERT OR IGNORE INTO stopped VALUES (?)" if stopped else "DELETE FROM stopped WHERE person = ?",
            [key(name)],
        )
        take_back_from_closed(store)


def move_on(desk: Desk, number: int | None = None, *, withdraw: bool = False) -> Step | None:
    """Close batch `number` as it is; or without one, the open batch if it is complete. None if nothing was done."""
    with desk.transaction() as store:
        if store.plan.basis != "reviewed" or not (dealing := desk.dealing(store)):
            return None
        batch = store.batches[-1]
        if not (dealing.is_complete if number is None else number == batch.number):
            return None
    from sentinel_cli.campaign.rounds.advance import NextOptions, advance

    # This leaves alone a batch that was opened meanwhile.
    return advance(desk.folder, batch, NextOptions(close=True, withdraw=withdraw))


def add_to_limits(desk: Desk, limits: str, budget: float, reviews: int) -> Step | None:
    """An open batch stays open, and a campaign that is done goes on. A request that comes twice adds once."""
    from sentinel_cli.campaign.rounds.advance import NextOptions, advance, raise_limits

    with open_campaign(desk.folder, write=True) as store:
        if store.plan.basis != "reviewed" or not (budget or reviews):
            raise Refusal(422, "Give an amount above 0. Only a campaign with an expert can take more.")
        if limits != limits_of(store):
            raise Refusal(409, "The limits have been raised meanwhile. Check them before you add more.")
        if not (last := store.batches[-1]).closed:
            raise_limits(store, budget, reviews)
            return None
    return advance(desk.folder, last, NextOptions(add_budget=budget, add_reviews=reviews))


def take_back(desk: Desk) -> Step | None:
    """The unanswered tasks of closed batches. If the campaign is done, it goes on with the money that this frees."""
    from sentinel_cli.campaign.rounds.advance import NextOptions, advance

    with open_campaign(desk.folder, write=True) as store:
        if not store.batches or not (last := store.batches[-1]).closed:
            for batch in store.batches[:-1]:
                store.put_batch(replace(batch, withdrawn=True))
            return None
    return advance(desk.folder, last, NextOptions(withdraw=True))


def change_instructions(desk: Desk, text: str) -> None:
    if not text.strip() or len(text.encode()) > instructions.LONGEST:
        raise Refusal(422, "Instructions need some text, and at most 200 KB of it.")
    with desk.transaction(write=True) as store:
        instructions.change(store, desk.folder, text, len(store.batches) + (desk.dealing(store) is None))


def take_edited_instructions(desk: Desk) -> list[str]:
    """From their file. Returns what to tell the lead."""
    with desk.transaction() as store:
        if not instructions.edited(store, desk.folder):
            return []
    with desk.transaction(write=True) as store:
        return instructions.take_edit(store, desk.folder, len(store.batches))
