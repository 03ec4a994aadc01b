"""The report for people outside the team."""

import html
import re
from datetime import date

from sentinel_cli import __version__
from sentinel_cli.campaign.pay.panels import study_for
from sentinel_cli.campaign.store import open_campaign
from tests.support.helpers import read_csv, write_csv
from tests.support.serving import CLASSES, SAID, TRUTH, WITH_EXPERT, plan, stored, truth_of


def text_of(path):
    return html.unescape(re.sub(r"<style>.*?</style>|<[^>]+>", " ", path.read_text(), flags=re.S))


def test_each_figure_of_the_methods_is_in_the_records(tmp_path):
    (guide := tmp_path / "guide.md").write_text("Judge the slant.")
    keys = {"review": {"price": 4, "second_look": True, "experts": 2}, "budget": 1200, "instructions": "guide.md"}
    campaign = plan(tmp_path, **WITH_EXPERT | keys, about={"model": "Model 7 <b>"}, questions=[{"kind": "accuracy"}])
    batch, studies = campaign.planned.batch, []
    guide.write_text("Judge the slant, and not the facts.")
    assert "guide.md was edited" in campaign.status().warnings[-1]
    while batch:
        rows = read_csv(batch.file)
        who = [
            f"crowd-{row['packet']}" if "packet" in row else f"panel-{int('panel-0' in row['not_for'])}" for row in rows
        ]
        answers = [(row["task_id"], name, truth_of(row["text"])) for row, name in zip(rows, who, strict=True)]
        campaign.collect(write_csv(tmp_path / "a.csv", ["task_id", "annotator", "label"], answers))
        studies += [(batch.number, batch.prolific)] if batch.prolific else []
        batch = campaign.next().batch
    text, found = text_of(campaign.report(share=True).file), campaign.estimate()

    def counted(what, where):
        tables = "answers JOIN tasks USING (task_id) JOIN placements USING (task_id) JOIN batches ON number = batch"
        return stored(campaign, f"SELECT COUNT({what}) FROM {tables} WHERE {where}")[0][0]

    experts, crowd, agreement = "packet = 0", "packet > 0", found.experts[0]
    items, rounds = counted("DISTINCT item", experts), counted("DISTINCT json_extract(json, '$.round')", experts)
    caught = counted("*", "kind = 'sentinel' AND label = truth") / counted("*", "kind = 'sentinel'")
    real, audits = (counted("*", f"{crowd} AND kind {test} 'real'") for test in ("=", "!="))
    for expected in (
        "The pool held 3,000 items ([missing: ",
        "an AI (Model 7 <b>; prompt: [missing: ",
        f"In {rounds} rounds, {items} items were drawn",
        f"{counted('DISTINCT annotator', experts)} experts (",
        f"({counted('*', experts) - items} further looks)",
        f"agreed on 100% of items (90% interval {agreement.share.lower:.0%} to 100%)",
        f"going by {counted('*', experts) - items} pairs",
        f"{counted('DISTINCT annotator', crowd)} annotators, who saw the AI's labels, answered {real:,} tasks",
        f"and {audits:,} hidden audits",
        f"They corrected {caught:.0%} (",
        "The instructions were changed from batch 2 on",
        f"Sentinel {__version__}",
        f"{date.today():%B %Y}",
        found.questions[0].sentence(),
    ):
        assert expected in text
    assert not re.search(rf"crowd-|panel-|Sentence|bonus|budget|{campaign.status().spend}", text)
    with open_campaign(campaign.folder) as store:
        for at, (number, study) in enumerate(studies):
            fits = [earlier for earlier, one in studies[:at] if one.reward == study.reward]
            assert study == study_for(store, number) and study.add_to_batch == (fits[0] if fits else None)
            assert ("make a new study" in study.line()) == (not fits)


def test_labels_in_hand_get_one_too(sentinel, tmp_path):
    rows = [(CLASSES[SAID[row]], *[CLASSES[TRUTH[row]] if row % 10 == 0 else ""] * 2) for row in range(3000)]
    write_csv("labels.csv", ["ai_label", "human1", "human2"], rows)
    sentinel("report", "labels.csv", "--share")
    text = text_of(tmp_path / "shared-report.html")
    assert "had labelled 300 items [missing: with or without seeing" in text and "a simple random sample" in text
    assert "On the 300 items with several raters, their agreement was 1.00" in text
    assert f"{sentinel.json('estimate', 'labels.csv')['results'][0]['estimate']:.3f}" in text.split("As of")[0]
