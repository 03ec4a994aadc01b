"""Does the AI err otherwise than it did in the earlier campaign? The interval holds either way."""

import math

from sentinel_cli.campaign.rounds.state import State
from sentinel_cli.campaign.store import settings
from sentinel_cli.campaign.store.archive import Archive
from sentinel_cli.campaign.store.settings import Sign
from sentinel_cli.config.estimand import QuestionConfig
from sentinel_cli.inference.reviewed.estimator import ReviewedEstimator, usable
from sentinel_cli.inference.solver import Correction
from sentinel_cli.intake.questions.question import build_question
from sentinel_cli.wording import figure

LEVEL = 0.99  # of each sign's interval, since there are several signs, and a look after every round


def signs(state: State) -> list[Sign]:
    """For each label: how often the AI is right, if it has classes; and how far it overstates, if they are not many."""
    found = []
    for place, (label, rounds) in enumerate(zip(state.planner.labels, state.counted, strict=True)):
        subject, truth = (
            Archive.open(state.store, place, label.items.pool).subject([]),
            state.history.labels[place].truth,
        )
        classes, name = subject.pool.labels.classes, state.store.plan.codebook.name_of(place)
        kinds = ["accuracy"] * bool(classes) + ["mean"] * (len(classes) <= 2 and not subject.verdicts)
        for kind in kinds if usable([*label.gold, *rounds], truth) else ():
            question = build_question(QuestionConfig(kind=kind), subject)
            solver = question.estimand.bind(question.pool)
            value, lower, upper = ReviewedEstimator(solver, label.items, LEVEL, False)(
                [*label.gold, *rounds], truth
            ).numbers
            words = "its accuracy"
            if kind == "mean":
                alone = solver.fits(Correction.without_rows())[0].value
                words, value, lower, upper = (
                    f"its excess in {question.description}",
                    alone - value,
                    alone - upper,
                    alone - lower,
                )
            if all(map(math.isfinite, (value, lower, upper))):
                found.append(Sign(f"{words}{f' on `{name}`' * bool(name)}", value, lower, upper))
    return found


def notes(state: State) -> list[str]:
    after = state.store.get(settings.AFTER)
    if after is None:
        return []
    before = {one.words: one for one in after.signs}
    moved = [
        f"{now.words} was {figure(then.value)}, and is now about {figure(now.value)}"
        for now in signs(state)
        if (then := before.get(now.words)) and _differ(then, now)
    ]
    sentence = (
        f"The AI has drifted since `{after.name}`: {'; '.join(moved)}. The interval holds all the same, as it rests "
        f"on the new labels."
    )
    return [sentence] if moved else []


def _differ(then: Sign, now: Sign) -> bool:
    low, high = sorted((then, now), key=lambda one: one.value)
    return high.value - low.value > math.hypot(low.upper - low.value, high.value - high.lower)
