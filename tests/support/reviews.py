"""A planner of expert labels alone."""

from sentinel_cli.design.reviewed.label_planner import Label
from sentinel_cli.design.reviewed.planner import ReviewPlanner, ReviewTerms
from sentinel_cli.design.reviewed.schedule import Purse
from sentinel_cli.inference.reviewed.gold import NOTHING_GIVEN


def planner_for(pool, estimand, labels_bought, population=False, given=NOTHING_GIVEN):
    terms = ReviewTerms(0.0, Purse(0.0, labels_bought))
    return ReviewPlanner([Label(estimand.bind(pool), given)], terms, 0.9, population)
