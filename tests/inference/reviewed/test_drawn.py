"""Gold that was drawn in strata, as clusters or with unequal chances, against independent results."""

from itertools import combinations, product
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from sentinel_cli import Campaign
from sentinel_cli.inference.reviewed.estimator import ReviewedEstimator
from sentinel_cli.inference.reviewed.variance import one_phase_cumulants
from sentinel_cli.inference.sampling import SampleDesign
from tests.support.helpers import FIXTURES

EXPECTED = pl.read_csv(FIXTURES / "survey" / "expected.csv")
ASKED = {"mean": {}, "total": {"kind": "total"}, "ratio": {}, "slice": {"where": "topic == a"}}


@pytest.mark.parametrize("way", EXPECTED["way"].unique(maintain_order=True))
def test_with_an_ai_that_says_nothing_it_is_r_survey(tmp_path, monkeypatch, way):
    """`oracle.R` beside the fixtures made the pool, the samples and the expected values."""
    spreads, interval = [], ReviewedEstimator.interval
    monkeypatch.setattr(ReviewedEstimator, "interval", lambda *args: spreads.append(args[2]) or interval(*args))
    pool = pl.read_csv(FIXTURES / "survey" / "pool.csv")
    pool.with_columns(pl.when(pl.col(f"drawn {way}") == 1).then(pl.col("number", "rating"))).write_csv(
        tmp_path / "p.csv"
    )
    keys = {"strata": "region", "whole": "chat", "chance": f"chance {way}"}
    for _, question, estimate, error in EXPECTED.filter(way=way).iter_rows():
        dataset = {"path": tmp_path / "p.csv", "prelabel": "ai", "range": [1, 5]}
        gold = {key: keys[key] for key in way.split("+")} | {"label": "number"}
        if question == "ratio":
            dataset["not_applicable"], gold["label"] = [0], "rating"
        spreads.clear()
        found = Campaign.estimate_from({"dataset": dataset, "gold": gold}, ask=ASKED[question])
        assert found.estimate == pytest.approx(estimate, abs=1e-8), question
        assert np.sqrt(spreads[0].variance) == pytest.approx(error, rel=0.02), question


def test_the_variance_is_unbiased_over_every_stratified_sample_of_clusters():
    cluster = np.repeat(np.arange(9), [1, 3, 2, 2, 4, 1, 2, 3, 1])
    stratum, values = (cluster > 4) * 1, np.random.default_rng(0).normal(size=len(cluster))
    totals, variances = [], []
    for first, second in product(combinations(range(5), 3), combinations(range(5, 9), 2)):
        item = np.flatnonzero(np.isin(cluster, first + second))
        sample = SampleDesign.drawn(item, len(cluster), stratum=stratum, cluster=cluster)
        totals.append(np.sum(values[item] / sample.phases[0].chances))
        variances.append(one_phase_cumulants(sample, values[item]).variance)
    assert (np.mean(totals), np.mean(variances)) == pytest.approx((values.sum(), np.var(totals)))


def judged(size=1200):
    rng = np.random.default_rng(0)
    truth, chat = rng.integers(2, size=size), np.arange(size) // 8
    wrong = rng.random(size) < rng.uniform(0, 0.4, size // 8)[chat]
    return pl.DataFrame(
        {"text": [f"Item {at}" for at in range(size)], "chat": chat, "ai": truth ^ wrong, "truth": truth}
    )


def config(rows, labelled, **gold):
    rows.with_columns(human=pl.when(labelled).then("truth")).drop("truth").write_csv("p.csv")
    return {"dataset": {"path": "p.csv", "prelabel": "ai", "show": ["text"]}, "gold": {"label": "human", **gold}}


def test_a_stratum_that_was_labelled_in_full_is_exact(sentinel):
    rows = judged()
    given = config(rows, (pl.col("ai") == 1) | (pl.int_range(pl.len()) % 9 == 0), strata="ai")
    _, rest, flagged = Campaign.estimate_from(given, by="ai").results
    assert (flagged.lower, flagged.upper) == pytest.approx((rows.filter(ai=1)["truth"].mean(),) * 2)
    assert rest.lower < rest.estimate < rest.upper


def test_a_campaign_goes_on_from_whole_clusters(sentinel):
    rows = judged()
    given = config(rows, pl.col("chat") % 5 == 0, whole="chat")
    alone, campaign = Campaign.estimate_from(given), Campaign.plan(given | {"review": {"most": 200}, "seed": 1}, "run")
    assert campaign.estimate().estimate == pytest.approx(alone.estimate, abs=0.005)
    rows.select(id=pl.int_range(pl.len()) + 2, label="truth").write_csv("truth.csv")
    sentinel("simulate", "run", "truth.csv", "--to-end")
    found = campaign.estimate()
    assert (found.gold_labels, found.expert_labels) == (240, 200)
    assert found.upper - found.lower < 0.8 * (alone.upper - alone.lower)
    assert abs(found.estimate - rows["truth"].mean()) < found.upper - found.lower


def test_a_campaign_says_what_it_cannot_do_with_such_gold(sentinel):
    given = config(judged(), (pl.col("ai") == 1) & (pl.col("chat") < 50), strata="ai")
    planned = Campaign.plan(given | {"review": {"most": 100}}, "run").planned
    assert any("does not stand for the whole pool" in one for one in planned.warnings)
    assert Campaign("run").estimate().gold_labels == 0
    Path("c.yaml").write_text(str(given | {"costs": {"base_pay": 0.1}, "budget": 100}))
    assert "Add `review`" in sentinel.refuses("plan", "c.yaml", "--out", "other")
