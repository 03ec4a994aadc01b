"""The experts' labels, look by look.

If several experts answered one task, the label that most of them gave stands. A tie is settled by the ledger's seeded
lot, which is blind to the labels and to the order of the files. Either way it is reported.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

from sentinel_cli.campaign.answers.ledger import Answer, Ledger
from sentinel_cli.labels.kind import CANNOT_TELL
from sentinel_cli.wording import count, some


@dataclass(frozen=True)
class Verdicts:
    """The answers that stand.

    Attributes:
        looks: By item: the first look, and then those that were asked for again, with None for one that is missing.
        disputes: The answers to each task on which experts differ.
    """

    looks: dict[int, list[Answer | None]] = field(default_factory=dict)
    disputes: list[list[Answer]] = field(default_factory=list)

    @property
    def first(self) -> dict[int, float]:
        return {item: looks[0].label for item, looks in self.looks.items() if looks[0]}

    def warnings(self, ledger: Ledger) -> list[str]:
        if not self.disputes:
            return []
        name = ledger.plan.labels.answer_name
        cases = [
            f"{answers[0].task.task_id} ({', '.join(f'{one.annotator}: {name(one.label)}' for one in answers)})"
            for answers in self.disputes
        ]
        return [
            f"Experts disagree on {count(len(cases), 'item')}: {some(cases, 3)}. The majority stands, and a tie is "
            "settled by lot. If one is a typo, have that expert correct it, and collect it again with --blind."
        ]


def verdicts(ledger: Ledger) -> Verdicts:
    look_of, asked = dict[str, int](), Counter[int | None]()
    for task in ledger.tasks.values():
        if task.batch and ledger.batches[task.batch - 1].again:
            asked[task.item] += 1
            look_of[task.task_id] = asked[task.item]
    by_look, found = defaultdict(list), Verdicts()
    for answer in sorted(ledger.reviews, key=lambda answer: answer.lot):
        by_look[answer.task.item or 0, look_of.get(answer.task.task_id, 0)].append(answer)
    for (item, look), answers in by_look.items():
        label = Counter(one.label for one in answers).most_common(1)[0][0]
        found.looks.setdefault(item, [None] * (1 + asked[item]))[look] = next(a for a in answers if a.label == label)
        others = [one.label for one in answers if one.label != label]
        if any(CANNOT_TELL in (label, other) or ledger.plan.labels.differs(other, label) for other in others):
            found.disputes.append(answers)
    return found
