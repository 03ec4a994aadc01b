"""The experts' labels, look by look.

If several experts answered one task, the label that most of them gave stands. A tie is settled by the ledger's seeded
lot, which is blind to the labels and to the order of the files. Either way it is reported.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace

from sentinel_cli.campaign.answers.ledger import Answer, Ledger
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

    def first(self, place: int) -> dict[int, float]:
        """By item: the first look at the label in this place."""
        return {item: looks[0].values[place] for item, looks in self.looks.items() if looks[0]}

    def warnings(self, ledger: Ledger) -> list[str]:
        if not self.disputes:
            return []

        def said(answer: Answer) -> str:
            return "/".join(
                one.kind.answer_name(value)
                for one, value in zip(ledger.plan.codebook.labels, answer.values, strict=True)
            )

        cases = [
            f"{answers[0].task.task_id} ({', '.join(f'{one.annotator}: {said(one)}' for one in answers)})"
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
        values = tuple(
            Counter(given).most_common(1)[0][0] for given in zip(*(one.values for one in answers), strict=True)
        )
        stands = next((one for one in answers if one.values == values), replace(answers[0], values=values))
        found.looks.setdefault(item, [None] * (1 + asked[item]))[look] = stands
        if any(ledger.plan.codebook.differ(one.values, values) for one in answers):
            found.disputes.append(answers)
    return found
