"""Who should leave an item's next look to another expert?"""

from collections import defaultdict

from sentinel_cli.campaign.answers.people import People
from sentinel_cli.campaign.store.database import Store
from sentinel_cli.campaign.store.holdings import barred


def not_for(store: Store, batch: int, *, at_the_page: bool = False) -> dict[str, list[str]]:
    """By task of this batch: those who have looked at its item.

    Someone is always left. So of two experts, the third look goes back to the first, and a sole expert is never named.
    `at_the_page`, only those with a link are counted on.
    """
    if not store.batches[batch - 1].again:
        return {}
    people, lookers = People(store.db), defaultdict[int | None, dict[str, str]](dict)
    experts = {person for (person,) in store.db.execute("SELECT person FROM links WHERE role = 'expert'")}
    for task_id, annotator in store.db.execute(
        "SELECT task_id, annotator FROM answers JOIN placements USING (task_id) "
        "WHERE NOT replaced AND NOT packet AND batch < ? ORDER BY batch, id",
        [batch],
    ):
        person = people.payee(annotator)
        lookers[store.tasks[task_id].item][person] = people.names.get(people.key(annotator), annotator)
        experts |= set() if at_the_page else {person}
    most = max(store.plan.experts, len(experts - barred(store))) - 1
    return {task.task_id: list(lookers[task.item].values())[::-1][:most][::-1] for task in store.tasks_of(batch)}
