"""Reading several labels an item: side by side, as sets, and from a long table."""

import numpy as np
import polars as pl
import pytest

from tests.support.codebooks import CODES, FIELDS, LABELS, SIZE, TOPICS, TRUE_MEANS, config, tickets
from tests.support.helpers import write_config


def by_label(result):
    return {
        one["label"]: (one["estimate"], one["lower"], one["upper"]) for one in result["results"] if one["name"] != "1"
    }


def test_each_label_gets_what_it_would_get_alone(sentinel, tmp_path):
    together = by_label(sentinel.json("estimate", config(tmp_path, 300, gold={"random": True})))
    for name in ("tone", "stars"):
        alone = {"dataset": {"path": "pool.csv"} | LABELS[name], "gold": {"label": name, "random": True}}
        found = sentinel.json("estimate", write_config("one.yaml", alone))
        assert together[name] == (found["estimate"], found["lower"], found["upper"])


def test_a_table_alone_is_enough_and_a_census_is_exact(sentinel):
    tickets(SIZE).rename({name: f"human_{name}" for name in FIELDS}).write_csv("t.csv")
    found = by_label(sentinel.json("estimate", "t.csv"))
    expected = {"tone": 1 - TRUE_MEANS["tone"], "stars": TRUE_MEANS["stars"], "topics: whole set": TRUE_MEANS["whole"]}
    assert {name: ends[0] for name, ends in found.items()} == pytest.approx(
        expected | dict(zip(CODES, TOPICS.mean(0), strict=True))
    )
    tickets().drop(FIELDS).write_csv("new.csv")
    sentinel("init", "new.csv", "--most-reviews", 100, "--experts-only")
    assert len(sentinel.json("plan", "campaign.yaml", "--out", "run")["forecasts"]) == 1


@pytest.mark.parametrize("write", ["; ".join, "|".join, str], ids=["semicolon", "pipe", "list"])
def test_a_cell_of_codes_is_never_a_class_of_its_own(sentinel, write):
    rows = tickets(400).select("id", "ai_topics", human_topics="topics")
    ai, human = (
        [cell and write(cell.split("; ")[::step]) for cell in rows[name]]
        for name, step in (("ai_topics", 1), ("human_topics", -1))
    )
    rows.with_columns(ai_topics=pl.Series(ai), human_topics=pl.Series(human)).write_csv("t.csv")
    found = by_label(sentinel.json("estimate", "t.csv", "--level", 0.999))
    assert set(found) == {*CODES, "whole set"} and found["whole set"][1] < TRUE_MEANS["whole"] < found["whole set"][2]


def test_lists_that_are_declared_as_classes_are_pointed_out(sentinel):
    rows = tickets(400)
    rows.write_csv("t.csv")
    dataset = {"path": "t.csv", "prelabel": "ai_topics", "classes": sorted(set(rows["ai_topics"]))}
    path = write_config("c.yaml", {"dataset": dataset, "gold": {"label": "topics", "random": True}})
    assert "look like lists of codes" in sentinel("estimate", path).err


@pytest.mark.parametrize("gold", ["same file", "long", "wide"])
def test_a_long_table_gives_what_the_wide_one_does(sentinel, gold):
    rng = np.random.default_rng(0)
    truth, names = rng.integers(1, 5, (3, 600)), ["clear", "kind", "brief"]
    said, other = (np.where(rng.random(truth.shape) < 0.3, rng.integers(1, 5, truth.shape), truth) for _ in range(2))
    truth = np.where(np.arange(600) < 150, truth, np.nan)
    columns = {"ai": said, "other": other, "human": truth}
    wide = pl.DataFrame(
        {"id": range(600), "shop": np.arange(600) % 2}
        | {f"{who}_{name}": one[at] for who, one in columns.items() for at, name in enumerate(names)}
    ).fill_nan(None)
    long = pl.concat(
        wide.select("id", "shop", criterion=pl.lit(name), **{who: f"{who}_{name}" for who in columns}) for name in names
    )
    wide.write_csv("wide.csv")
    long.drop([] if gold == "same file" else "human").write_csv("long.csv")
    keys = {"label": "human", "random": True}
    if gold != "same file":
        people = (
            long.select("id", "criterion", "human")
            if gold == "long"
            else wide.select("id", **{name: f"human_{name}" for name in names})
        )
        people.drop_nulls().write_csv("gold.csv")
        keys = {"path": "gold.csv", "random": True} | ({"label": "human"} if gold == "long" else {})
    dataset = {"path": "long.csv", "id": "id", "prelabel": "ai", "range": [1, 4], "label_names": "criterion"}
    labels = {name: {"prelabel": f"ai_{name}", "range": [1, 4], "gold": f"human_{name}"} for name in names}
    ours = write_config("long.yaml", {"dataset": dataset, "gold": keys})
    theirs = write_config("wide.yaml", {"dataset": {"path": "wide.csv"}, "labels": labels, "gold": {"random": True}})
    assert (
        sentinel.json("estimate", ours, "--by", "shop")["results"]
        == sentinel.json("estimate", theirs, "--by", "shop")["results"]
    )
    ask = "{{kind: accuracy, minus: {}, label: kind}}"
    assert (
        sentinel.json("estimate", ours, "--ask", ask.format("other"))["estimate"]
        == sentinel.json("estimate", theirs, "--ask", ask.format("other_kind"))["estimate"]
    )
    files = ["long.csv", *([] if gold == "same file" else ["--gold", "gold.csv"]), "--prelabel", "ai"]
    assert list(by_label(sentinel.json("estimate", *files))) == names


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"labels": {"tone": {"classes": ["calm", "angry"]}}}, "name the AI's output for `tone`"),
        ({"labels": {"tone": {"prelabel": "ai_tone", "weight": "w"}}}, "move it under dataset"),
        ({"labels": {"tone": {"prelable": "ai_tone"}}}, "Did you mean `prelabel`"),
        ({"labels": {"topics": LABELS["topics"] | {"classes": CODES[:2]}}}, "row"),
        ({"labels": {"annotator": LABELS["tone"] | {"gold": "tone"}}}, "cannot be named"),
        ({"labels": {"tone": LABELS["tone"] | {"hints": ["tone"]}}}, "true labels"),
        ({"gold": {"random": False}, "costs": {"base_pay": 1}, "budget": 9}, "several labels an item need true labels"),
    ],
)
def test_what_is_wrong_is_named(sentinel, tmp_path, change, message):
    assert message in sentinel.refuses(
        "validate", config(tmp_path, 300, **{"gold": {"random": True}} | change), "--with-data"
    )


def test_a_blank_true_set_beside_other_labels_is_not_dropped_in_silence(sentinel, tmp_path):
    path = config(tmp_path, 300, gold={"random": True})
    tickets(300).with_columns(pl.col("topics").replace("none", None)).write_csv(tmp_path / "pool.csv")
    assert "Write `none` where a blank means no codes" in sentinel.refuses("estimate", path)


def test_a_failure_of_the_ai_is_never_a_right_set(sentinel, tmp_path):
    failed = pl.when(pl.col("id") % 4 == 0).then(pl.lit("ERROR")).otherwise("ai_topics").alias("ai_topics")
    data = {"path": "pool.csv", "id": "id", "missing": {"ai_topics": ["ERROR"]}}
    path = config(tmp_path, SIZE, dataset=data, gold={"random": True})
    (frame := tickets(SIZE).with_columns(failed)).write_csv(tmp_path / "pool.csv")
    found = by_label(sentinel.json("estimate", path, "--ask", "accuracy"))["topics: whole set"]
    assert found[0] == pytest.approx((frame["ai_topics"] == frame["topics"]).mean())


def test_empty_cells_of_the_ai_do_not_hide_a_set(sentinel):
    tickets(300).with_columns(pl.col("ai_topics").replace("none", None).sample(fraction=1.0, seed=0)).with_columns(
        pl.when(pl.col("id") % 3 > 0).then("ai_topics")
    ).write_csv("pool.csv")
    assert "topics: whole set" in by_label(sentinel.json("estimate", "pool.csv", "--random"))


def test_a_long_table_needs_every_row(sentinel, tmp_path):
    rows = [(item, name, 1 + item % 4) for item in range(40) for name in ("a", "b") if (item, name) != (3, "b")]
    pl.DataFrame(rows, ["item", "criterion", "ai"], orient="row").write_csv("long.csv")
    data = {"path": "long.csv", "id": "item", "label_names": "criterion", "prelabel": "ai", "range": [1, 4]}
    path = write_config(tmp_path / "c.yaml", {"dataset": data | {"show": ["item"]}, "review": {"most": 10}})
    assert "1 item of 40 with no row for 'b'" in sentinel.refuses("plan", path, "--out", "run")
