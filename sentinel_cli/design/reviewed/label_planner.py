"""What a planner holds for each label: its pool and gold, and how it learns and estimates."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from sentinel_cli.design.annotator_terms import AnnotatorTerms
from sentinel_cli.design.reviewed.history import History, LabelHistory
from sentinel_cli.inference.reviewed.estimator import ReviewedEstimator
from sentinel_cli.inference.reviewed.gold import NOTHING_GIVEN, GivenLabels, gold_rounds
from sentinel_cli.inference.reviewed.model import Items, Model
from sentinel_cli.inference.reviewed.rounds import Round, model_type
from sentinel_cli.inference.solver import Solver


class Label(NamedTuple):
    """The estimand on one label's pool, and its gold. If the estimand `is_asked` of other labels only, any will do."""

    solver: Solver
    given: GivenLabels = NOTHING_GIVEN
    is_asked: bool = True


@dataclass(frozen=True)
class LabelPlanner:
    """`gold_discount` scales the weights of the gold's rounds."""

    label: Label
    estimator: ReviewedEstimator
    gold_discount: float

    @property
    def items(self) -> Items:
        return self.estimator.items

    @cached_property
    def gold(self) -> list[Round]:
        return gold_rounds(self.items, self.label.given, self.gold_discount)

    def learn(self, history: History, own: LabelHistory, hiring: AnnotatorTerms | None) -> Model:
        seen, earlier = own.seen(history.item), self.label.given.earlier
        catch, spoil = (hiring.catch_rate, hiring.spoil_rate) if hiring else (0.5, 0.5)
        if earlier and earlier.rates:
            catch, spoil = earlier.rates
        # Sentinels may be easier than real errors, so they can lower what is expected of people but not raise it.
        catch = min(catch, (catch + history.caught) / (1 + history.sentinels))
        return model_type(self.items.pool).learn(
            self.items, earlier.beside(seen) if earlier else seen, min(catch, 0.95), max(spoil, 0.02)
        )
