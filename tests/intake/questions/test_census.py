"""With every item labelled, each question is exact, and equals what other libraries compute."""

from itertools import permutations
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from sentinel_cli import Campaign, InputError

RNG = np.random.default_rng(0)
TRUTH = RNG.integers(1, 6, 300)
AI, FIRST, SECOND, THIRD = (np.clip(TRUTH + RNG.choice([-2, -1, 0, 0, 0, 1], 300), 1, 5) for _ in range(4))
GROUP = np.where(np.arange(300) < 5, "tiny", "large")
ROWS = pl.DataFrame({"ai": AI, "human": TRUTH, "r1": FIRST, "r2": SECOND, "r3": THIRD, "group": GROUP})
RATINGS, CLASSES = {"range": [1, 5]}, {"classes": [1, 2, 3, 4, 5]}


@pytest.fixture
def ask(sentinel):
    def asked(question, kind=RATINGS, rows=ROWS, **gold):
        rows.write_csv("p.csv")
        config = {"dataset": {"path": "p.csv", "prelabel": "ai", **kind}, "gold": gold or {"label": "human"}}
        results = Campaign.estimate_from(config, ask=question).results
        assert all(one.lower == one.estimate == one.upper for one in results)
        return pytest.approx([one.estimate for one in results], abs=1e-10)

    return asked


def alpha(ratings, distance):
    """Krippendorff's, from every ordered pair."""
    units = [unit[~np.isnan(unit)] for unit in ratings if np.sum(~np.isnan(unit)) > 1]
    values = np.concatenate(units)
    within = sum(distance(*pair) / (len(unit) - 1) for unit in units for pair in permutations(unit, 2))
    return 1 - (len(values) - 1) * within / distance(values[:, None], values).sum()


def test_kappa_and_the_correlations(ask):
    from scipy.stats import pearsonr, spearmanr
    from sklearn.metrics import cohen_kappa_score

    for weights in (None, "linear", "quadratic"):
        assert ask({"kind": "kappa", "weights": weights}) == [cohen_kappa_score(AI, TRUTH, weights=weights)]
    assert ask("{kind: kappa, minus: r1}", CLASSES) == [cohen_kappa_score(AI, TRUTH) - cohen_kappa_score(FIRST, TRUTH)]
    assert ask("correlation", {"label_type": "numeric"}) == [pearsonr(AI, TRUTH)[0]]
    assert ask("{kind: correlation, of: r1}") == [pearsonr(FIRST, TRUTH)[0]]
    assert ask("{kind: correlation, rank: true}") == [spearmanr(AI, TRUTH)[0]]


def test_agreement_between_people(ask):
    from sklearn.metrics import cohen_kappa_score
    from statsmodels.stats.inter_rater import aggregate_raters, fleiss_kappa

    three = np.column_stack([FIRST, SECOND, THIRD]) * 1.0
    two = [np.mean(FIRST == SECOND), cohen_kappa_score(FIRST, SECOND), alpha(three[:, :2], np.not_equal)]
    assert ask("agreement", CLASSES, raters=["r1", "r2"]) == two
    share = np.mean([three[:, a] == three[:, b] for a, b in permutations(range(3), 2)])
    expected = [share, fleiss_kappa(aggregate_raters(three)[0]), alpha(three, lambda a, b: (a - b) ** 2)]
    assert ask("agreement", raters=["r1", "r2", "r3"]) == expected
    three[::3, 1:], three[1::3, 0] = np.nan, np.nan
    gaps = ROWS.with_columns(pl.from_numpy(three, ["r1", "r2", "r3"]).fill_nan(None))
    assert ask("agreement", CLASSES, gaps, raters=["r1", "r2", "r3"]).expected[2] == pytest.approx(
        alpha(three, np.not_equal)
    )
    with pytest.raises(InputError, match=r"gold\.raters"):
        ask("agreement")


def test_a_tie_is_split_evenly_and_numbers_take_the_mean(ask):
    shares = [np.mean([value == FIRST, value == SECOND]) for value in range(1, 6)]
    assert ask("mean", CLASSES, raters=["r1", "r2"]) == shares
    assert ask("mean", raters=["r1", "r2"]) == [np.mean([FIRST, SECOND])]
    assert ask("{at_least: 3.5}", raters=["r1", "r2"]) == [np.mean(FIRST + SECOND >= 7)]
    assert ask("total", label="human", raters=["r1", "r2"]) == [TRUTH.sum()]


def test_totals_thresholds_and_slices(ask):
    assert ask("{kind: total, by: group}") == [TRUTH.sum(), TRUTH[5:].sum(), TRUTH[:5].sum()]
    assert ask("{kind: total, where: [ai > 3]}", CLASSES) == np.bincount(TRUTH[AI > 3], minlength=6)[1:].tolist()
    assert ask("{at_least: 2, at_most: 4}") == [np.mean((TRUTH >= 2) & (TRUTH <= 4))]
    applies, rating = TRUTH > 1, {"range": [2, 5], "not_applicable": [1]}
    assert ask("mean", rating) == [TRUTH[applies].mean(), applies.mean()]
    assert ask("accuracy", CLASSES | {"not_applicable": [1]}) == [np.mean((AI == TRUTH)[applies])]


def test_win_rates(ask):
    rows = ROWS.with_columns(pl.col("r1", "r2").cast(str))
    won = np.select([TRUTH == 1, TRUTH == 2], [1.0, 0.0], 0.5)
    share = {name: np.select([FIRST == SECOND, name == FIRST], [0.5, won], 1 - won) for name in range(1, 6)}
    rates = [each[(name == FIRST) | (name == SECOND)].mean() for name, each in share.items()]
    assert ask("{kind: win_rate, sides: [r1, r2], wins: [1, 2]}", CLASSES, rows) == sorted(rates, reverse=True)


def test_the_new_questions_work_on_a_campaign_and_in_its_report(sentinel):
    days = [f"2026-0{1 + at % 3}-10" for at in range(300)]
    partly = pl.when(pl.int_range(pl.len()) < 60).then(pl.col("r1", "r2"))
    ROWS.with_columns(partly, day=pl.Series(days), a=FIRST, b=SECOND, text=pl.int_range(pl.len())).drop(
        "human"
    ).write_csv("p.csv")
    questions = [
        "{by: 'day:month'}",
        "{kind: win_rate, sides: [a, b], wins: [2, 3], by: group}",
        "{kind: agreement}",
        "{kind: kappa}",
    ]
    Path("c.yaml").write_text(
        "dataset: {path: p.csv, prelabel: ai, classes: [1, 2, 3, 4, 5], not_applicable: [1], show: [text]}\n"
        "gold: {raters: [r1, r2], random: true}\nreview: {most: 80}\nseed: 1\n"
        f"estimand: {{kind: total, class: 5, where: [group == large]}}\nquestions: [{', '.join(questions)}]"
    )
    campaign, in_hand = Campaign.plan("c.yaml", "run"), Campaign.estimate_from("c.yaml")
    pl.DataFrame({"id": np.arange(2, 302), "label": TRUTH}).write_csv("truth.csv")
    sentinel("simulate", "run", "truth.csv", "--to-end")
    found = campaign.estimate()
    assert found.questions[2] == in_hand.questions[2] and found.upper - found.lower < in_hand.upper - in_hand.lower
    assert abs(found.estimate - np.sum(TRUTH[5:] == 5)) < found.upper - found.lower
    campaign.report()
    page = Path("run/report.html").read_text("utf-8")
    assert "Over time: " in page and "Intervals for each one" in page
