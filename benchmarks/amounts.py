"""Amounts that an AI read, with and without rare gross errors: does the interval for their mean cover, or warn?

The pools are synthetic: 5,000 log-normal amounts, with 300 true labels. A gross error is 10 or 100 times too large
or too small. In hand, the labels are a simple random sample; in a campaign, an expert gives as many.
"""

import argparse
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
from common import print_table

from sentinel_cli.campaign.results.alternatives import gold_findings
from sentinel_cli.campaign.results.cautions import huge_errors_note
from sentinel_cli.campaign.results.questions import answer
from sentinel_cli.campaign.rounds.forecast import make_offer
from sentinel_cli.config.estimand import QuestionConfig
from sentinel_cli.config.load import open_config
from sentinel_cli.inference.reviewed.gold import GivenLabels, gold_rounds
from sentinel_cli.intake.project import read_project

SIZE, LABELS = 5000, 300
POOLS = {  # the spread of the log amounts, the usual relative error, and the share of gross errors
    "1% gross errors": (1.0, 0.0, 0.01),
    "0.2% gross errors": (1.0, 0.0, 0.002),
    "1% gross, and 5% noise on all": (1.0, 0.05, 0.01),
    "Well behaved: 5% noise": (1.0, 0.05, 0.0),
    "Well behaved: 30% noise, more skew": (1.3, 0.3, 0.0),
}


def amounts(rng, spread, noise, gross):
    truth = np.round(rng.lognormal(5, spread, SIZE), 2)
    factor = np.where(rng.random(SIZE) < gross, rng.choice([0.01, 0.1, 10, 100], SIZE), rng.lognormal(0, noise, SIZE))
    return truth, np.round(truth * factor, 2)


def redraws(path, truth, number, rng):
    """For each: the ends and the warning, first in hand and then in a campaign; and the ends of the labels alone."""
    dataset = {"path": path, "prediction": "ai", "label_type": "numeric"}
    in_hand, campaign = (
        read_project(open_config({"dataset": dataset, **keys}).campaign(), Path())
        for keys in ({"gold": {"label": "human", "random": True}}, {"review": {"most": LABELS}})
    )
    findings, planner = gold_findings(in_hand)[0], make_offer(campaign).design.planner
    for _ in range(number):
        item = rng.choice(SIZE, LABELS, replace=False)
        given = GivenLabels.of(item, truth[item], random=True, pool_size=SIZE)
        own = replace(findings, given=given, rounds=gold_rounds(findings.items, given), truth=given.truths(SIZE))
        history = planner.begin(rng)
        while request := planner.next(
            history, replace(planner.terms.purse, reviews=LABELS - np.isfinite(history.truth).sum()), 0, rng
        ):
            history.truth[request.item] = truth[request.item]
        bought = replace(
            findings, items=planner.first.items, given=planner.given, rounds=history.rounds, truth=history.truth
        )
        half = 1.65 * truth[item].std(ddof=1) * np.sqrt(1 / LABELS - 1 / SIZE)
        found = answer(own, QuestionConfig(), 0.9, "pool")
        yield [
            [found.headline.lower, found.headline.upper, bool(found.notes)],
            [*planner.estimate(history).numbers[1:], bool(huge_errors_note(bought))],
            [truth[item].mean() - half, truth[item].mean() + half, False],
        ]


def row(name, total, path):
    """Over 20 pools."""
    covers, warns, widths = [], [], []
    for seed in range(20):
        truth, said = amounts(rng := np.random.default_rng(seed), *POOLS[name])
        pl.DataFrame({"ai": said, "human": [*truth[:LABELS], *[None] * (SIZE - LABELS)]}).write_csv(path)
        lower, upper, warned = np.array(list(redraws(path, truth, total // 20, rng))).T
        covers.append((lower <= truth.mean()) & (truth.mean() <= upper))
        warns.append(warned > 0)
        widths.append(upper - lower)
    covers, warns, width = np.hstack(covers), np.hstack(warns), np.hstack(widths).mean(1)
    cells = [f"{covers[at].mean():.3f}; {warns[at].mean():.3f}; {np.mean(covers[at] | warns[at]):.3f}" for at in (0, 1)]
    return [name, *cells, f"{covers[2].mean():.3f}", f"{width[0] / width[2]:.2f}; {width[1] / width[2]:.2f}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--redraws", type=int, default=2000)
    with TemporaryDirectory() as scratch:
        rows = [row(name, parser.parse_args().redraws, Path(scratch, "amounts.csv")) for name in POOLS]
    print_table(
        ["Pool", "In hand: covers; warns; either", "Campaign: the same", "Labels alone cover", "Widths over theirs"],
        rows,
    )
