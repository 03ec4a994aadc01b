"""Long seeded simulations of intervals and of pay; `make studies` runs them. Shorter tests reach the same code.

At 2,000 trials, 0.87 to 0.93 is 4.5 Monte Carlo errors.
"""

from functools import cache

import numpy as np
import pytest
from common import command
from scipy import stats

from sentinel_cli.experiment.results import run_job
from sentinel_cli.inference.estimands.losses import Mean
from sentinel_cli.inference.pool import Pool
from sentinel_cli.inference.reviewed.gold import GivenLabels
from sentinel_cli.labels import Scale
from sentinel_cli.mechanism.packets import Packets
from tests.support.dealers import HONEST, dealer
from tests.support.helpers import by_method, jobs_of, monte_carlo_margin, real_data, simulate
from tests.support.reviews import planner_for
from tests.support.studies import BOTH, ESTIMANDS, HABITS, PAPER, PRICES, biased_datasets, every_method, unequal_groups


@pytest.fixture(scope="module")
def datasets(tmp_path_factory):
    return biased_datasets(tmp_path_factory.mktemp("pool"))


@pytest.mark.parametrize("target", ["pool", "population"])
@pytest.mark.parametrize("name", ESTIMANDS)
def test_every_estimand_covers(datasets, name, target):
    for row in every_method(datasets, name, target, 2000):
        assert 0.87 <= row["coverage"] <= 0.93, row


def test_stress_config_breaks_the_papers_interval_and_not_ours():
    rows = {}
    for job in jobs_of("stress"):
        for row in run_job(job, 1, None).summary:
            rows[str(job.part), row["method"], row["budget"]] = row
            if row["method"] == "sentinel-measured":
                assert row["coverage"] >= 0.88, job.part
                assert row["zero_width"] == row["no_interval"] == 0
                assert row["max_spend"] <= row["budget"]
    for name in ("half-the-catch-rate", "half-the-catch-rate-weak-ai", "spoiled-labels", "replayed-answers"):
        assert rows[name, "sentinel", 1000]["coverage"] < 0.75
    assert rows["ai-wrong-0.5-percent", "sentinel", 250]["zero_width"] > 400


def test_real_protein_odds_ratio(tmp_path):
    (run,) = command("run", "protein", "--out", tmp_path / "out", "--data", real_data("alphafold.npz"))["runs"]
    rows = {(row["method"], row["budget"]): row for row in run["summary"]}
    assert round(run["truth"], 4) == 2.1309
    for (method, budget), row in rows.items():
        assert method in BOTH or rows["sentinel", budget]["mean_width"] < row["mean_width"]
        assert method != "sentinel" or budget < 1563 or 0.87 <= row["coverage"] <= 0.93
    assert max(rows[method, 878]["mean_width"] for method in BOTH) <= 1.15
    assert rows["sentinel", 8791]["mean_width"] <= 0.25


def test_pew_stand_in_covers_from_budget_2000(tmp_path):
    (run,) = command("run", "pew", "--out", tmp_path / "out")["runs"]
    checked = [row["coverage"] for row in run["summary"] if row["budget"] >= 2000 and row["method"] in PAPER]
    assert len(checked) == 12
    assert min(checked) >= 0.87 and max(checked) <= 0.93


def test_experiments_cover_an_odds_ratio_when_the_groups_differ():
    row = unequal_groups(2000)
    assert row["coverage"] >= 0.9 - monte_carlo_margin(2000)
    assert row["max_spend"] <= 4000


@pytest.mark.parametrize(("dataset", "estimand", "people"), HABITS)
def test_it_covers_whatever_annotators_do(dataset, estimand, people):
    (row,) = simulate(
        dataset=dataset, estimand=estimand, annotators=people, **PRICES, budgets=[1500], trials=200
    ).summary
    assert row["coverage"] > 0.9 - monte_carlo_margin(200) and not row["zero_width"] and not row["no_interval"]


@pytest.mark.parametrize("name", ["odds_ratio", "logistic", "linear", "poisson", "quantile"])
def test_measured_covers_when_people_care_less_or_spoil(datasets, name):
    label, estimand = ESTIMANDS[name]
    for annotators in [{"utility_factor": [0.25, 0.75]}] + [{"spoil_rate": 0.05}] * (label == "class"):
        (row,) = simulate(dataset=datasets[label], estimand=estimand, methods=BOTH[1:], annotators=annotators).summary
        assert row["coverage"] >= 0.88
        assert row["max_spend"] <= 1000


@pytest.mark.parametrize("budget", [250, 1000])
@pytest.mark.parametrize("spoil", [0, 0.05])
def test_expected_width_is_close_when_assumptions_hold(budget, spoil):
    audit = {"assumed_catch_rate": 0.8, "assumed_spoil_rate": spoil}
    (row,) = simulate(methods=BOTH[1:], budgets=[budget], audit=audit, annotators={"spoil_rate": spoil}).summary
    assert row["expected_width"] == pytest.approx(row["mean_width"], rel=0.15)


def test_estimators_are_unbiased_and_spend_their_budget():
    result = simulate(methods=PAPER)
    trials = result.trials
    for row in result.summary:
        assert abs(row["bias"]) < 3.5 * row["rmse"] / np.sqrt(2000)
        assert abs(row["mean_spend"] - 1000) < 10 + 3.5 * trials["spend"][
            trials["method"] == row["method"]
        ].std() / np.sqrt(2000)


def test_a_saving_is_what_a_run_at_that_budget_measures():
    (saving,) = simulate(methods=["active", "sentinel"], budgets=[5000]).savings
    (row,) = simulate(methods=["sentinel"], budgets=[saving["equal_budget"]]).summary
    assert row["median_width"] == pytest.approx(saving["median_width"], rel=0.05)


def test_a_careful_crowd_beats_the_expert_alone_and_a_sleeping_one_costs_little():
    keys = PRICES | {"methods": ["expert", "sentinel-reviewed"], "budgets": [3000], "trials": 200}
    for people, most in (({"catch_rate": 0.9, "spoil_rate": 0.02}, 0.75), ({"catch_rate": 0}, 1.0)):
        expert, ours = by_method(simulate(annotators=people, **keys)).values()
        assert ours["mean_width"] <= most * expert["mean_width"] and ours["max_spend"] <= 3000
        assert ours["coverage"] > 0.9 - monte_carlo_margin(200)


@pytest.mark.parametrize("population", [False, True])
def test_gold_from_outside_the_pool_covers_and_is_no_part_of_it(population):
    """The pool is as small as the bank, so the pool's own errors matter."""
    rng, size, covered, widths, errors = np.random.default_rng(0), 300, [], [], []
    weights, outside = np.full(2 * size, 1 / size), np.arange(2 * size) >= size
    for _ in range(300):
        guess = rng.normal(size=2 * size)
        truth = guess + rng.normal(0.5, 1, 2 * size)
        pool = Pool(guess, np.ones(2 * size), weights, Scale(), outside=outside)
        planner = planner_for(
            pool,
            Mean(),
            0,
            population,
            GivenLabels.of(np.arange(size, 2 * size), truth[size:], random=True, pool_size=size),
        )
        interval, target = planner.estimate(planner.begin(rng)), 0.5 if population else truth[:size].mean()
        covered.append(interval.lower[0] <= target <= interval.upper[0])
        widths.append(interval.upper[0] - interval.lower[0])
        errors.append(interval.estimate[0] - target)
    assert np.mean(covered) > 0.9 - monte_carlo_margin(300)
    assert np.mean(widths) == pytest.approx(2 * stats.norm.ppf(0.95) * np.sqrt(2 / size), rel=0.03)


@cache
def dealt(known):
    """Twenty deals, each with its items' chances of error."""
    dealers = (dealer(known, seed=seed) for seed in range(20))
    return [(deal.deal(Packets(150, 34, 2, 1.0, 1.0)), error) for deal, error in dealers]


@pytest.mark.parametrize("known", [30, 120])
@pytest.mark.parametrize("view", ["as shown", "the item's own"])
def test_no_rule_that_ignores_the_item_earns_over_15_percent(known, view):
    """Rules change tasks of one pre-label or of all: by a coin, by a cut in confidence, or the k least confident."""
    rng, packets = np.random.default_rng(0), []
    for deal, error in dealt(known):
        for slots in deal:
            source = [slot.item if slot.like is None or view != "as shown" else slot.like for slot in slots]
            gain = [{"real": 0, "sentinel": 1, "control": -1}[slot.kind] for slot in slots]
            packets.append([[slot.prelabel for slot in slots], error[source], gain])
    prelabel, doubt, gain = np.array(packets).transpose(1, 0, 2)
    coin, earned = rng.random(gain.shape), []
    for among in (prelabel == 0, prelabel == 1, prelabel >= 0):
        ranks = [np.argsort(np.argsort(np.where(among, order, np.inf), axis=1), axis=1) for order in (-doubt, coin)]
        rules = [rank < k for rank in ranks for k in (1, 2, 4, 8, 12, 16)]
        rules += [(doubt > cut) & (coin < chance) for cut in (0, 0.05, 0.1, 0.2, 0.3) for chance in (0.2, 0.33, 0.5, 1)]
        earned += [np.maximum((gain * (rule & among)).sum(1), 0).mean() for rule in rules]
    error = np.sqrt(0.2 / len(gain))  # a bonus comes about one time in five
    assert max(earned) <= 0.15 * HONEST + 2 * error
