"""Many classes and many questions, in campaigns that label only a sample, and in experiments."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm

from sentinel_cli import Campaign, InputError
from tests.support.helpers import read_csv, write_config
from tests.support.judges import CLASSES, ROWS, config, estimates, finished, judged

QUESTIONS = [
    {"kind": "accuracy", "minus": "other", "by": "outlet"},
    {"kind": "f1", "class": "left", "target": "population"},
    {"kind": "confusion"},
    {"kind": "linear", "outcome": "clicks", "covariates": ["label", "age"], "simultaneous": True},
]


@pytest.fixture(scope="module")
def crowded(tmp_path_factory):
    keys = {"review": {"price": 5}, "costs": {"base_pay": 0.05}, "budget": 1000, "questions": QUESTIONS}
    keys["behavior"] = {"effort_cost": {"seconds": 10, "hourly_wage": 18}}
    return finished(tmp_path_factory.mktemp("crowded"), rows=judged(4000), **keys)


def test_simultaneous_intervals_share_the_error_rate(crowded):
    together = crowded.estimate(simultaneous=True).results
    assert together == crowded.estimate(level=1 - 0.1 / 3).results != crowded.estimate().results


def test_a_question_asked_later_equals_the_one_listed(crowded):
    listed = crowded.estimate().to_dict()["questions"]
    assert [one["results"] for one in listed] == [crowded.estimate(ask=ask).to_dict()["results"] for ask in QUESTIONS]
    assert (
        crowded.estimate(ask="{kind: accuracy, minus: other}", by="outlet").to_dict()["results"] == listed[0]["results"]
    )


def test_the_report_has_a_figure_for_each_question(crowded):
    page = crowded.report().file.read_text()
    assert page.count("<img") >= 1 + len(QUESTIONS)
    assert "Question 1, by outlet" in page


@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx"])
def test_the_export_averages_to_the_estimate(crowded, tmp_path, suffix):
    from sentinel_cli.data.readers import read_table

    written = crowded.export(tmp_path / f"out.{suffix}")
    table, rows = read_table(written.file), judged(4000)
    assert [table.numbers(f"corrected_{name}").mean() for name in CLASSES] == pytest.approx(estimates(crowded))
    assert table.text("id").equals(rows["id"])
    source, label = table.text("source"), table.text("label")
    assert set(source) == {"AI", "annotators", "expert"}
    assert label.filter(source == "expert").equals(rows["human"].filter(source == "expert"))
    assert label.filter(source == "AI").equals(rows["ai"].filter(source == "AI"))
    assert ("'=post" if suffix == "csv" else "=post") in set(table.text("outlet"))
    with pytest.raises(InputError, match="--overwrite"):
        crowded.export(written.file)


def test_audits_alone_cannot_answer_for_many_classes(sentinel):
    message = sentinel.refuses(
        "plan", config(gold={"label": "human"}, costs={"base_pay": 0.1}, budget=50), "--out", "r"
    )
    assert "`review`" in message
    assert "`positive: left`" in message


def test_a_change_to_another_wrong_class_is_no_catch(sentinel):
    from sentinel_cli.campaign.store.database import open_campaign

    keys = {"review": {"price": 5}, "costs": {"base_pay": 0.05}, "budget": 1500}
    campaign = Campaign.plan(config(rows=judged(4000), behavior={"effort_cost": {"scale": 0.1}}, **keys), "run")
    campaign.simulate("truth.csv")
    assert campaign.next().batch.audience == "annotators"
    with open_campaign(Path("run")) as store:
        tasks = [task for task in store.tasks.values() if task.batch == 2]
    labels = [3 - task.prelabel - task.truth if task.kind == "sentinel" else task.prelabel for task in tasks]
    answers = {"task_id": [task.task_id for task in tasks], "label": [CLASSES[int(label)] for label in labels]}
    campaign.collect(pl.DataFrame(answers), annotator="ann")
    campaign.pay()
    (paid,) = [row for row in read_csv("run/payouts.csv") if row["annotator"] == "ann"]
    assert int(paid["sentinels"]) > 0 == int(paid["caught"]) == float(paid["bonus"])


@pytest.mark.parametrize("outside", [False, True])
@pytest.mark.parametrize("estimand", [{"kind": "mean"}, {"kind": "accuracy", "minus": "other"}])
def test_random_gold_answers_with_and_without_annotators(sentinel, outside, estimand):
    rows = judged(3000)
    rows[:400].write_csv("gold.csv")
    gold = {"path": "gold.csv", "label": "human", "random": True}
    path = config(
        rows=rows[400 * outside :],
        gold=gold,
        estimand=estimand,
        costs={"base_pay": 0.05},
        budget=150,
        behavior={"effort_cost": {"scale": 0.1}},
    )
    alone = sentinel.json("estimate", path, "--by", "outlet")["results"]
    sentinel("plan", path, "--out", "run")
    assert [one["estimate"] for one in sentinel.json("estimate", "run", "--by", "outlet")["results"]] == pytest.approx(
        [one["estimate"] for one in alone], abs=1e-9
    )
    truth = {text.strip(): human for text, human in rows.select("text", "human").iter_rows()}
    tasks = pl.read_csv("run/tasks.csv")
    Campaign("run").collect(tasks.select("task_id", label=pl.col("text").replace(truth)), annotator="ann")
    after = sentinel.json("estimate", "run")["results"]
    assert after[0]["estimate"] == pytest.approx(alone[0]["estimate"])
    assert after[0]["with_answers"]["upper"] - after[0]["with_answers"]["lower"] < alone[0]["upper"] - alone[0]["lower"]
    Campaign("run").export("out.parquet")
    assert pl.read_parquet("out.parquet")["corrected_left"].mean() == pytest.approx(estimates(Campaign("run"))[0])


def test_ratings_give_the_mean_and_each_values_share(tmp_path):
    rows = judged(300, list("12345"))
    dataset = {"classes": None, "confidence": None, "range": [1, 5]}
    campaign, truth = (
        finished(tmp_path, rows=rows, dataset=dataset, review={"most": 300}),
        rows["human"].cast(int).to_numpy(),
    )
    assert estimates(campaign) == pytest.approx([truth.mean(), *(np.mean(truth == value) for value in range(1, 6))])
    fit = sm.OLS(rows["clicks"].to_numpy(), sm.add_constant(truth)).fit()
    assert estimates(campaign, kind="linear", outcome="clicks") == pytest.approx(fit.params)


def test_a_probability_for_each_class_and_a_hundred_classes(tmp_path):
    names = [f"c{index}" for index in range(100)]
    rows = judged(2000, names)
    rows = rows.with_columns(
        (pl.when(pl.col("ai") == name).then("sure").otherwise((1 - pl.col("sure")) / 99)).alias(f"p_{name}")
        for name in names
    )
    dataset = {
        "prelabel": None,
        "confidence": None,
        "classes": None,
        "probabilities": {name: f"p_{name}" for name in names},
        "keep": [],
    }
    campaign = finished(tmp_path, rows=rows, dataset=dataset, review={"most": 300}, estimand={"kind": "accuracy"})
    answer = campaign.estimate(level=0.999)
    assert answer.lower < (rows["ai"] == rows["human"]).mean() < answer.upper < answer.lower + 0.15
    assert len(estimates(campaign)) == 100
    assert "under 10 true labels" in campaign.estimate(ask="f1").warnings[0]


def test_verdicts_answer_only_for_accuracy(sentinel):
    Campaign.plan(config(review={"most": 60}, estimand={"kind": "accuracy"}), "run")
    assert "only said whether" in sentinel.refuses("estimate", "run", "--ask", "f1")
    assert len(sentinel.json("estimate", "run", "--by", "paid")["results"]) == 3
    Campaign.plan(config(review={"most": 60}, estimand={"kind": "accuracy"}, questions=[{"kind": "f1"}]), "blind")
    assert "ai" not in read_csv("blind/batch-1/tasks.csv")[0]


def test_an_experiment_has_a_run_for_each_class(sentinel):
    from tests.support.helpers import monte_carlo_margin

    judged(3000).write_csv("d.csv")
    dataset = {"path": "d.csv", "label": "human", "prelabel": "ai", "confidence": "sure", "classes": CLASSES}
    keys = {"name": "e", "dataset": dataset, "budgets": [1000], "trials": 100, "costs": {"base_pay": 0.05}}
    keys |= {
        "annotators": {"catch_rate": 0.8, "spoil_rate": 0.03, "miscorrect": 0.2},
        "behavior": {"effort_cost": {"scale": 0.1}},
    }
    assert "`review`" in sentinel.refuses("run", write_config("e.yaml", keys))
    sentinel("run", write_config("e.yaml", keys | {"review": {"price": 5}}), "--out", "r")
    for name in CLASSES:
        summary = {row["method"]: row for row in read_csv(f"r/{name}/summary.csv")}
        assert summary.keys() == {"expert", "sentinel-reviewed"}
        assert float(summary["sentinel-reviewed"]["coverage"]) > 0.9 - monte_carlo_margin(100)


def test_labels_in_hand_give_a_report_and_an_export_but_no_slices_by_themselves(sentinel):
    rows = judged(1000).with_columns(pl.when(pl.int_range(1000) % 3 == 0).then("human"))
    path = config(
        rows=rows.with_columns(checked=pl.col("human").is_not_null()), gold={"label": "human", "random": True}
    )
    sentinel("report", path)
    assert "the share of each class" in Path("report.html").read_text()
    assert sentinel.json("export", path, "--out", "o.csv")["sources"] == {"AI": 666, "expert": 334}
    assert "holds the true labels" in sentinel.refuses("estimate", path, "--by", "human")
    unchecked = sentinel.json("estimate", path, "--ask", "{class: left}", "--by", "checked")["results"][1]
    assert (unchecked["labels"], unchecked["lower"], unchecked["upper"]) == (0, 0, 1)


def test_init_lists_many_classes_and_their_probabilities(sentinel):
    from sentinel_cli.config.load import open_config

    rows = ROWS.select("text", "ai", pl.when(pl.int_range(600) % 3 == 0).then("human"))
    rows.write_csv("one.csv")
    rows.with_columns(((pl.col("ai") == name) * 0.7 + 0.1).alias(f"p_{name}") for name in CLASSES).drop("ai").write_csv(
        "two.csv"
    )
    for name in ("one", "two"):
        sentinel("init", f"{name}.csv", "--random-gold", "--out", f"{name}.yaml")
        assert open_config(f"{name}.yaml").campaign().dataset.classes == sorted(CLASSES)
        assert len(sentinel.json("estimate", f"{name}.yaml")["results"]) == 3
