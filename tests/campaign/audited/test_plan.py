import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from tests.support.helpers import Scene, items, read_csv


def warned(scene, words):
    return any(words in warning for warning in scene.design["warnings"])


def test_plan_writes_what_optimize_promised_and_never_overwrites(sentinel):
    scene = Scene(sentinel).plan()
    rows, design = read_csv("run/tasks.csv"), sentinel.json("optimize", "campaign.yaml")
    assert list(rows[0]) == ["task_id", "text", "prelabel"]
    assert len({row["task_id"] for row in rows}) == len({row["text"] for row in rows}) == design["expected_labels"]
    sentinels = [task for task in scene.tasks if task.kind == "sentinel"]
    assert len(sentinels) == design["sentinels"] and all(task.prelabel != task.truth for task in sentinels)
    assert all(task.prelabel == task.truth for task in scene.tasks if task.kind == "control")
    assert f"{design['bonus']:.2f}" in Path("run/terms.txt").read_text()
    before = Path("run/private/campaign.sqlite").read_bytes()
    assert "never overwritten" in sentinel.refuses("plan", "campaign.yaml", "--out", "run")
    assert Path("run/private/campaign.sqlite").read_bytes() == before


@pytest.mark.long
def test_a_seed_repeats_the_plan_and_none_draws_a_new_one(sentinel):
    assert Scene(sentinel).plan("a").tasks == Scene(sentinel).plan("b").tasks
    assert Scene(sentinel, seed=None).plan("c").tasks != Scene(sentinel, seed=None).plan("d").tasks


def test_a_bank_that_cannot_match_the_mix_is_warned_of(sentinel):
    gold = items(600, 1, 50_000).filter((pl.col("score") > 0.5) | (pl.col("label") == 0))
    assert warned(Scene(sentinel, gold=gold).plan(), "mix of pre-labels")


def test_a_column_that_gives_audits_away_is_warned_of(sentinel):
    pool, gold = (
        rows.with_columns(image=folder + pl.col("id"))
        for rows, folder in ((items(1500), "pool/"), (items(600, 1, 50_000), "gold/"))
    )
    assert warned(Scene(sentinel, pool, gold, dataset={"show": ["text", "image"]}).plan(), "`image` looks different")


def test_a_small_bank_says_what_more_gold_would_buy(sentinel):
    scene = Scene(sentinel, gold=items(70, 1, 50_000)).plan()
    assert warned(scene, "more AI errors with pre-label")
    assert scene.design["sentinels"] + scene.design["controls"] <= 70


@pytest.mark.parametrize("numeric", [False, True])
def test_perturbed_sentinels_need_leave_and_are_owned_up_to(sentinel, numeric):
    gold = items(400, 1, 50_000).with_columns(label=(pl.col("score") > 0.5).cast(int), amount="guess")
    Scene(sentinel, gold=gold, numeric=numeric)
    assert "perturb: true" in sentinel.refuses("plan", "campaign.yaml", "--out", "run")
    scene = Scene(sentinel, gold=gold, numeric=numeric)
    config = json.loads(Path("campaign.yaml").read_text())
    config["gold"]["perturb"] = True
    Path("campaign.yaml").write_text(json.dumps(config))
    sentinels = [task for task in scene.plan().tasks if task.kind == "sentinel"]
    assert all(task.perturbed and abs(task.prelabel - task.truth) > 1.5 * numeric for task in sentinels)
    assert len(sentinels) == scene.design["sentinels"]
    scene.answer()
    assert any("perturbed" in warning for warning in sentinel.json("estimate", "run")["warnings"])


@pytest.mark.parametrize("ids", ["id", None])
def test_gold_items_in_the_pool_are_known_and_not_bought_again(sentinel, ids):
    pool = items(700)
    scene = Scene(sentinel, pool, pool[:400], dataset={"id": ids}, budget=5000).plan()
    assert sorted(task.item for task in scene.tasks if task.kind == "real") == list(range(400, 700))
    scene.answer()
    assert sentinel.json("estimate", "run")["estimate"] == pytest.approx(pool["label"].mean())


def test_the_same_id_with_other_content_is_another_item(sentinel):
    scene = Scene(sentinel, gold=items(600, 1).with_columns(text=pl.col("text") + " of gold")).plan()
    assert warned(scene, "taken as different items") and not warned(scene, "not bought again")


def test_ids_that_collide_by_chance_lend_no_truth(sentinel):
    scene = Scene(sentinel, gold=items(600, 1), dataset={"show": ["group"]}).plan()
    assert warned(scene, "600 ids") and not warned(scene, "not bought again")


def test_expert_prices_and_missing_controls_are_spoken_of(sentinel):
    cheap = Scene(sentinel, costs={"expert_price": 0.5}, audit={"measure": "catch"}).plan("a")
    assert warned(cheap, "would be cheaper") and warned(cheap, "Flipping every pre-label")
    assert cheap.design["controls"] == 0
    Scene(sentinel, costs={"expert_price": 500})
    assert "would not be cheaper" in sentinel("optimize", "campaign.yaml").err


def animals(size, seed, first):
    rng = np.random.default_rng(seed)
    truth = rng.choice(["cat", "dog", "bird"], size)
    said = np.where(rng.random(size) < 0.75, truth, rng.choice(["cat", "dog", "bird"], size))
    return items(size, seed, first).with_columns(label=pl.Series(truth), ai=pl.Series(said))


def test_many_classes_are_asked_about_one_at_a_time(sentinel):
    pool, gold = animals(1500, 0, 0), animals(600, 1, 50_000)
    dataset = {"prediction": None, "classes": None, "prelabel": "ai"}
    Scene(sentinel, pool, gold, dataset=dataset)
    assert "`positive: bird`" in sentinel.refuses("plan", "campaign.yaml", "--out", "run")
    Scene(sentinel, pool, gold, dataset=dataset | {"positive": "cat"}).plan()
    assert {row["prelabel"] for row in read_csv("run/tasks.csv")} == {"cat", "not cat"}


def test_accuracy_shows_the_ais_label_and_asks_if_it_is_right(sentinel):
    pool, dataset = animals(1500, 0, 0), {"prediction": None, "classes": None, "prelabel": "ai", "confidence": "score"}
    scene = Scene(
        sentinel, pool, animals(600, 1, 50_000), dataset=dataset, estimand={"kind": "accuracy"}, budget=9000
    ).plan()
    rows, right = read_csv("run/tasks.csv"), (pool["ai"] == pool["label"]).cast(int)
    assert list(rows[0]) == ["task_id", "text", "ai", "prelabel"] and {row["prelabel"] for row in rows} == {"right"}
    scene.answer(lambda task: task.truth if task.item is None else right[task.item])
    assert sentinel.json("estimate", "run")["estimate"] == pytest.approx(right.mean())


def test_the_truth_cannot_be_shown(sentinel):
    Scene(sentinel, dataset={"show": ["text", "label"]})
    assert "give the answers away" in sentinel.refuses("plan", "campaign.yaml", "--out", "run")
