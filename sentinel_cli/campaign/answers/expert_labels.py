"""The experts' labels, and what happens when two of them disagree.

The label that most experts gave an item stands. A tie is settled by the ledger's seeded lot,
which is blind to the labels and to the order of the files. Either way it is reported.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass

from sentinel_cli.campaign.answers.ledger import Answer, Ledger
from sentinel_cli.wording import count, some


@dataclass(frozen=True)
class Verdicts:
    """The label that stands for each item of the pool, and the answers to those items on which experts differ."""

    labels: dict[int, float]
    disputes: list[list[Answer]]

    def warnings(self, ledger: Ledger) -> list[str]:
        if not self.disputes:
            return []
        name = ledger.plan.labels.exact_name
        cases = [
            f"{answers[0].task.task_id} ({', '.join(f'{one.annotator}: {name(one.label)}' for one in answers)})"
            for answers in self.disputes
        ]
        return [
            f"Experts disagree on {count(len(cases), 'item')}: {some(cases, 3)}. The majority stands, and a tie is "
            "settled by lot. To settle one yourself, have an expert correct their answer and collect it again."
        ]


def verdicts(ledger: Ledger) -> Verdicts:
    by_item = defaultdict(list)
    for answer in sorted(ledger.reviews, key=lambda answer: answer.lot):
        by_item[answer.task.item or 0].append(answer)
    labels = {item: Counter(one.label for one in answers).most_common(1)[0][0] for item, answers in by_item.items()}
    differs = ledger.plan.labels.differs
    disputes = [
        answers for item, answers in by_item.items() if any(differs(one.label, labels[item]) for one in answers)
    ]
    return Verdicts(labels, disputes)
