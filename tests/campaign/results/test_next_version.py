"""Attaching columns, starting from an earlier campaign, comparing, and gates."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import yaml

from sentinel_cli import Campaign, InputError, compare
from sentinel_cli.campaign.store import open_campaign
from sentinel_cli.examples.versions import version_files
from tests.support import codebooks
from tests.support.helpers import ROOT, read_csv, write_config

CROWD = {"review": {"price": 5}, "budget": 1500, "costs": {"base_pay": 0.05}}
CROWD["behavior"] = {"effort_cost": {"seconds": 5, "hourly_wage": 18}}


def finish(campaign, truth):
    """Returns all that `next` said."""
    said, step = [], campaign.planned
    while step.batch:
        campaign.simulate(truth)
        said += (step := campaign.next()).learned
    return " ".join(said)


def config(folder, name, **keys):
    own = yaml.safe_load((folder / f"{name}.yaml").read_text())
    return own | keys | {"dataset": own["dataset"] | {"path": str(folder / f"{name}.csv")} | keys.get("dataset", {})}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("versions")
    for name, text in version_files().items():
        (folder / name).write_text(text)
    finish(Campaign.plan(folder / "v1.yaml", folder / "v1"), folder / "v1-truth.csv")
    finish(Campaign.plan(folder / "v2.yaml", folder / "v2", after=folder / "v1"), folder / "v2-truth.csv")
    return folder


@pytest.fixture
def demo(finished, sentinel):
    return Path(shutil.copytree(finished, "demo")).resolve()


def bought(folder):
    with open_campaign(folder) as store:
        return {task.source_id for task in store.tasks.values() if task.kind == "real"}


def test_an_attached_judge_scores_as_it_would_have_from_the_start(demo, sentinel):
    judge = pl.read_csv(demo / "new-judge.csv").filter(pl.int_range(pl.len()) % 100 > 0)
    pl.read_csv(demo / "v1.csv").join(judge, on="id", how="left", maintain_order="left").write_csv(demo / "v1.csv")
    finish(from_start := Campaign.plan(demo / "v1.yaml", demo / "again"), demo / "v1-truth.csv")
    judge.reverse().write_csv("late.csv")
    assert sentinel.json("attach", demo / "v1", "late.csv")["matched"] == 2970
    for ask in ({"kind": "f1", "of": "new_judge"}, {"kind": "accuracy", "minus": "new_judge"}):
        late = Campaign.open(demo / "v1").estimate(ask=ask, by="topic")
        assert late.to_dict()["results"] == from_start.estimate(ask=ask, by="topic").to_dict()["results"]
        assert sum("tuned" in one for one in late.warnings) == 1
    judge.rename({"new_judge": "judge"}).write_csv("clash.csv")
    assert "nothing is overwritten" in sentinel.refuses("attach", demo / "v1", "clash.csv")
    sentinel("export", demo / "v1", "--out", "half.csv", "--hold-out")
    found = Campaign.open(demo / "v1").estimate(ask={"kind": "accuracy", "of": "new_judge"}, by="held_out")
    assert [one.items for one in found.results] == [3000, 1500, 1500] and not any(
        "tuned" in one for one in found.warnings
    )
    assert [row["held_out"] for row in read_csv("half.csv")] == ["0"] * 1500


@pytest.mark.long
def test_a_set_of_codes_is_attached_and_carried_over_with_the_other_labels(sentinel, tmp_path):
    codebooks.finish(first := codebooks.plan(tmp_path, "first", **codebooks.WITH_CROWD))
    codebooks.tickets().select("id", copy="ai_topics").write_csv("copy.csv")
    first.attach("copy.csv")
    own, copy = (first.estimate(ask={"kind": "f1", "label": "price"} | of).results for of in ({}, {"of": "copy"}))
    assert [one.ends for one in own] == [one.ends for one in copy]
    path = codebooks.config(tmp_path, **codebooks.WITH_CROWD)
    text = pl.when(pl.col("id") % 2 == 0).then(pl.col("text") + " Again.").otherwise("text").alias("text")
    codebooks.tickets().drop(codebooks.FIELDS).with_columns(text).write_csv(tmp_path / "pool.csv")
    second = Campaign.plan(path, "second", after=first)
    assert second.planned.after.kept and second.planned.after.audits
    codebooks.finish(second)
    assert {one.verdict for one in compare(first, second, level=0.999).results} == {"cannot_tell"}


def test_only_unchanged_items_keep_their_truth(demo):
    old, new = (pl.read_csv(demo / f"{name}.csv") for name in ("v1", "v2"))
    same = set(new.filter(new["answer"] == old["answer"])["id"])
    first, second = bought(demo / "v1"), bought(demo / "v2")
    found = Campaign.open(demo / "v2").estimate(level=0.99)
    assert found.kept_labels == len(first & same) > 50 and not second & first & same and second & first
    assert found.lower < (pl.read_csv(demo / "v2-truth.csv")["label"] == "good").mean() < found.upper


def test_drift_is_reported_only_when_there_is_some(demo):
    assert "drifted" not in finish(
        Campaign.plan(demo / "v1.yaml", demo / "same", after=demo / "v1"), demo / "v1-truth.csv"
    )
    pl.read_csv(demo / "v1.csv").with_columns(judge=pl.col("judge").shuffle(0)).write_csv(demo / "v1.csv")
    said = finish(Campaign.plan(demo / "v1.yaml", demo / "worse", after=demo / "v1"), demo / "v1-truth.csv")
    assert "The AI has drifted since `v1`: its accuracy was" in said


@pytest.mark.long
def test_a_measured_crowd_starts_at_once_with_earlier_items_as_audits(demo):
    finish(first := Campaign.plan(config(demo, "v1", **CROWD), demo / "first"), demo / "v1-truth.csv")
    pl.read_csv(demo / "v2.csv").with_columns(pl.col("prompt") + " Thanks.").write_csv(demo / "v2.csv")
    second = Campaign.plan(config(demo, "v2", **CROWD), demo / "second", after=first)
    assert second.planned.batch.audience == "annotators"
    shown, truth = (
        {row["task_id"]: row for row in read_csv(second.planned.batch.file)},
        dict(pl.read_csv(demo / "v1-truth.csv").iter_rows()),
    )
    finish(second, demo / "v2-truth.csv")
    with open_campaign(second.folder) as store:
        audits = [one for one in store.tasks_of(1) if one.kind != "real"]
        assert audits and not any(one.trial for one in store.batches)
    for one in audits:
        assert ["bad", "good"][int(one.truth)] == truth[one.source_id]
        assert shown[one.task_id]["prompt"].startswith(f"Question {int(one.source_id[1:])} ")
    assert second.pay().total <= 1500 and second.export("all.csv").items == 3000


def test_independent_campaigns_combine_by_the_closed_form(demo, sentinel):
    old, new = (Campaign.open(demo / name).estimate() for name in ("v1", "v2"))
    (found,) = sentinel.json("compare", demo / "v1", demo / "v2", "--better", "lower")["results"]
    change = new.estimate - old.estimate
    assert (found["estimate"], found["verdict"]) == (pytest.approx(change), "worse")
    assert found["lower"] == pytest.approx(
        change - np.hypot(new.estimate - new.lower, old.upper - old.estimate), abs=0.002
    )


def test_shared_labels_narrow_the_interval_as_the_paired_estimate_does(demo):
    pool, truth = pl.read_csv(demo / "v1.csv"), pl.read_csv(demo / "v1-truth.csv")["label"]
    mended = pl.when(pl.col("topic") == "billing").then(truth).otherwise("judge")
    pool.with_columns(mended=mended, human=pl.when(pl.int_range(3000) % 4 == 0).then(truth)).write_csv("both.csv")
    path = write_config(
        Path("c.yaml"), config(demo, "v1", dataset={"path": "both.csv"}, gold={"label": "human", "random": True})
    )
    (found,) = compare(path, f"{path}:mended", ask={"kind": "accuracy", "of": "judge"}).results
    paired = Campaign.estimate_from(path, ask={"kind": "accuracy", "of": "mended", "minus": "judge"})
    assert found.verdict == "better" and found.correlation > 0.2
    assert (found.lower, found.upper) == pytest.approx((paired.lower, paired.upper), abs=0.004)


def test_tables_get_a_trend_and_a_number_of_labels_that_would_settle_it(sentinel):
    rng = np.random.default_rng(0)
    for week, share in enumerate((0.5, 0.52, 0.8)):
        truth = rng.random(20_000) < share
        human = pl.when(pl.int_range(20_000) % 100 == week).then(pl.Series(truth * 1))
        pl.select(ai_label=pl.Series(1 * (truth ^ (rng.random(20_000) < 0.1))), human=human).write_csv(f"w{week}.csv")
    unsure, sure = sentinel.json("compare", "w0.csv", "w1.csv", "w2.csv", "--out", "trend.html")["results"]
    assert (unsure["verdict"], sure["verdict"], sure["more_labels"]) == ("cannot_tell", "higher", None)
    factor = ((unsure["upper"] - unsure["lower"]) / 2 * (1.645 + 0.84) / 1.645 / unsure["estimate"]) ** 2
    assert unsure["more_labels"] == pytest.approx(2 / (1 / 20_000 + (1 / 200 - 1 / 20_000) / factor) - 400, rel=0.2)
    assert "The trend" in (page := Path("trend.html").read_text()) and page.count("<img") == 2


def test_other_classes_and_other_questions_are_refused_with_the_cause(demo, sentinel):
    three = write_config(Path("three.yaml"), config(demo, "v2", dataset={"classes": ["bad", "good", "unsafe"]}))
    assert "the classes bad, good, unsafe" in sentinel.refuses("plan", three, "--out", "x", "--after", demo / "v1")
    Campaign.plan(three, "three")
    assert "the classes bad, good, unsafe" in sentinel.refuses("compare", demo / "v1", "three")
    Campaign.plan(config(demo, "v2", estimand={"kind": "f1"}), "scored")
    with pytest.raises(InputError, match=r"other questions: \{kind: mean\}, against \{kind: f1\}"):
        compare(demo / "v1", "scored")


@pytest.mark.parametrize(
    ("flags", "code"), [(["--at-least", 0.3], 0), (["--at-most", 0.3], 3), (["--at-least", 0.64], 4)]
)
def test_every_result_must_pass_a_gate(demo, sentinel, flags, code):
    assert sentinel.attempt("estimate", demo / "v1", "--by", "topic", *flags).code == code


@pytest.mark.skipif(not shutil.which("bash"), reason="the job is a bash script")
def test_the_job_in_the_docs_gives_each_exit(demo):
    (job,) = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs" / "next-version.md").read_text("utf-8"), re.S)
    script = (
        f'sentinel() {{ "{sys.executable}" -m sentinel_cli "$@"; }}\n{yaml.safe_load(job)["gate"]["steps"][0]["run"]}'
    )
    change = compare(demo / "v1", demo / "v2").results[0].estimate
    runs = [
        subprocess.Popen(["bash", "-ec", script], env=os.environ | {"MARGIN": str(one)}) for one in (0, 0.5, change)
    ]
    assert [one.wait() for one in runs] == [0, 3, 4]


def test_a_gate_does_not_pass_by_a_slip(sentinel):
    for name, topics in (("old", "abc"), ("new", "ab")):
        rows = [(topics[row % len(topics)], int(row % 5 > 0), int(row % 5 > (name == "old"))) for row in range(300)]
        pl.DataFrame(rows, ["topic", "ai_label", "human"], orient="row").write_csv(f"{name}.csv")
    both = "compare", "old.csv", "new.csv"
    (exact,) = sentinel.json(*both, "--at-least", 0)["results"]
    assert (exact["lower"], exact["upper"]) == pytest.approx((0.2, 0.2))
    assert sentinel.attempt(*both, "--at-least", 0, "--by", "topic").code == 4
    assert "For 5%, write 0.05" in sentinel.refuses(*both, "--at-least", -5)
    assert "For 5%, write 0.05" in sentinel.refuses("estimate", "old.csv", "--at-most", 50)
    assert "Use --at-most" in sentinel.refuses(*both, "--better", "lower", "--at-least", 0)


def test_rows_that_are_numbered_otherwise_are_not_attached(demo, sentinel):
    Campaign.plan(config(demo, "v1", dataset={"id": None}), "bare")
    pl.read_csv(demo / "new-judge.csv").with_columns(id=pl.int_range(1, 3001)).write_csv("from-one.csv")
    assert "as a spreadsheet numbers them, from 2" in sentinel.refuses("attach", "bare", "from-one.csv")
