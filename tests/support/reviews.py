"""A planner of expert labels alone."""

from sentinel_cli.design.reviewed.planner import ReviewPlanner, ReviewTerms
from sentinel_cli.design.reviewed.schedule import Purse


def planner_for(pool, estimand, labels_bought, population=False, given=None):
    terms = ReviewTerms(0.0, Purse(0.0, labels_bought))
    return ReviewPlanner(estimand.bind(pool), terms, 0.9, population, given)
