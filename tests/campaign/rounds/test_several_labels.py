"""Campaigns in which an item has a class, a rating and a set of codes."""

import json
from collections import Counter
from xml.etree import ElementTree

import numpy as np
import polars as pl
import pytest

from sentinel_cli import InputError
from sentinel_cli.campaign.store import open_campaign
from tests.support import codebooks
from tests.support.codebooks import CODES, FIELDS, TOPICS, TRUE_MEANS, WITH_CROWD, answer_batch, finish, plan, truth_of
from tests.support.helpers import read_csv, write_csv

NAMES = ["tone", "stars", *CODES, "topics: whole set"]
VALUES = [TRUE_MEANS["tone"], TRUE_MEANS["stars"], *TOPICS.mean(0), TRUE_MEANS["whole"]]


def test_one_sample_serves_every_label_from_the_plan_to_the_export(tmp_path):
    campaign = plan(tmp_path, aim="questions", questions=[{"kind": "accuracy", "by": "shop"}], **WITH_CROWD)
    assert [one["question"] for one in campaign.planned.forecasts] == [
        "the mean of each label",
        "the accuracy of each label, by shop",
    ]
    assert "annotators" in finish(campaign)
    found = campaign.estimate(level=0.999)
    assert [one.label for one in found.results] == NAMES
    assert all(one.lower < value < one.upper for one, value in zip(found.results, VALUES, strict=True))
    assert campaign.status().spend <= 900 and found.expert_labels * 8 < 900
    assert len(found.questions[0].results) == 3 * len(NAMES)

    alone = campaign.estimate(ask={"kind": "mean", "label": "price"}, level=0.999)
    assert (alone.estimate, alone.lower) == (found.results[2].estimate, found.results[2].lower)
    assert {one.label for one in campaign.estimate(ask={"label": "topics"}).results} == set(NAMES[2:])
    median = campaign.estimate(ask={"kind": "quantile", "q": 0.5})
    assert median.results[0].label == "stars" and "leaves out tone" in median.warnings[0]
    with pytest.raises(InputError, match="Did you mean `price`"):
        campaign.estimate(ask={"label": "prize"})

    table = pl.read_csv(campaign.export(tmp_path / "out.csv").file)
    assert [table[f"corrected_{name}"].mean() for name in NAMES] == pytest.approx(
        [one.estimate for one in found.results]
    )
    checked = table.filter(source_tone="expert")
    assert checked["label_topics"].to_list() == codebooks.sets(TOPICS[checked["id"].to_numpy()])
    assert campaign.report().file.read_text().count("<img") >= 3


def test_checking_only_the_first_label_earns_less(tmp_path):
    campaign = plan(tmp_path, **WITH_CROWD | {"budget": 4000})
    answer_batch(campaign, campaign.planned.batch)
    batch = campaign.next().batch
    assert "nothing shows which" in " ".join(batch.files[1].read_text().split())
    rows = read_csv(batch.file)
    assert list(rows[0]) == ["task_id", "packet", "text", *(f"prelabel_{name}" for name in FIELDS)]
    careful = [(row["task_id"], "all", *truth_of(row["text"])) for row in rows]
    hasty = [
        (row["task_id"], "first", truth_of(row["text"])[0], row["prelabel_stars"], row["prelabel_topics"])
        for row in rows
    ]
    campaign.collect(write_csv(tmp_path / "a.csv", ["task_id", "annotator", *FIELDS], careful + hasty))
    with open_campaign(campaign.folder) as store:
        sentinels = Counter(task.scored_on for task in store.tasks.values() if task.kind == "sentinel")
    bonus = {one.annotator: one.bonus for one in campaign.pay().payouts}
    assert (bonus["all"], bonus["first"]) == (sentinels.total() * batch.bonus, sentinels[0] * batch.bonus)
    assert 0 < sentinels[0] < 0.6 * sentinels.total() and len(sentinels) >= 4


def test_second_looks_settle_each_label(tmp_path):
    campaign, seen = plan(tmp_path, review={"price": 1, "most": 200, "second_look": True}), Counter()

    def decide(row):
        """At first the simulated expert finds every fourth ticket calm, and some stars cannot be told."""
        seen[row["text"]] += 1
        tone, stars, topics = truth_of(row["text"])
        number = int(row["text"].split()[1])
        return "calm" if number % 4 == 0 and seen[row["text"]] == 1 else tone, "?" if number % 5 == 0 else stars, topics

    batch = campaign.planned.batch
    while batch:
        answer_batch(campaign, batch, decide)
        batch = campaign.next().batch
    found = campaign.estimate()
    assert 3 in seen.values() and [one.label for one in found.experts] == NAMES
    assert [one.share.estimate < 1 for one in found.experts] == [True] + [False] * 5
    assert [one.cannot_tell is not None for one in found.results] == [False, True] + [False] * 4


def test_a_row_needs_every_label_and_a_set_may_come_as_columns(tmp_path):
    campaign = plan(tmp_path, review={"most": 30})
    first, second, third = (row["task_id"] for row in read_csv(campaign.planned.batch.file)[:3])
    rows = [
        (first, "eve", "calm", 3, "Service;price"),
        (second, "eve", "calm", "", "none"),
        (third, "eve", "calm", 3, "fees"),
    ]
    receipt = campaign.collect(write_csv(tmp_path / "a.csv", ["task_id", "annotator", *FIELDS], rows))
    assert receipt.files[0].rows == {"new": [2], "unknown_label": [3, 4]}
    columns = write_csv(
        tmp_path / "b.csv",
        ["task_id", "annotator", "tone", "stars", *CODES],
        [(first, "eve", "calm", 3, 1, "yes", "no")],
    )
    assert campaign.collect(columns).files[0].rows == {"unchanged": [2]}
    with pytest.raises(InputError, match="no column `stars`"):
        campaign.collect(write_csv(tmp_path / "c.csv", ["task_id", "annotator", "tone"], [(first, "eve", "calm")]))


def test_label_studio_gets_a_control_for_each_field_and_its_export_comes_back(tmp_path):
    campaign = plan(tmp_path, **WITH_CROWD)
    answer_batch(campaign, campaign.planned.batch)
    batch = campaign.next().batch
    controls = {
        one.get("name"): one.get("choice") for one in ElementTree.parse(batch.files[3]).iter() if one.get("toName")
    }
    assert controls == {"tone": "single", "stars": None, "topics": "multiple"}
    tasks = json.loads(batch.files[2].read_text())
    export = [
        task | {"annotations": [{"completed_by": 1, "result": task["predictions"][0]["result"]}]} for task in tasks
    ]
    (tmp_path / "export.json").write_text(json.dumps(export))
    assert campaign.collect(tmp_path / "export.json").files[0].record()["new"] == len(tasks)
    (person,) = campaign.status().annotators
    assert (person.caught, person.spoiled, person.flag) == (0, 0, "seems to accept everything")


def test_gold_and_simulated_people_work_too(tmp_path):
    campaign = plan(tmp_path, labelled=150, gold={"random": True}, **WITH_CROWD)
    codebooks.tickets(codebooks.SIZE).write_csv(tmp_path / "truth.csv")
    while campaign.status().open_batch:
        campaign.simulate(tmp_path / "truth.csv")
        campaign.next()
    found = campaign.estimate(level=0.999)
    assert found.gold_labels == 150 and campaign.planned.gold_only_width > campaign.planned.expected_width
    assert np.all([one.lower < value < one.upper for one, value in zip(found.results, VALUES, strict=True)])
