"""Campaigns in which experts look twice, cannot tell, and change their minds."""

import json
from collections import Counter
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from sentinel_cli import InputError
from sentinel_cli.labels.kind import CANNOT_TELL
from tests.support.helpers import read_csv, write_csv
from tests.support.looks import LOOKS, Experts, with_second_looks
from tests.support.rounds import HEADER, Rounds
from tests.support.serving import CLASSES, SAID, TRUTH, WITH_EXPERT, in_packets, plan, stored, truth_of

ONE_SHARE = {"kind": "mean", "class": "left"}


def row_of(text):
    return int(text.split()[1].rstrip("."))


def test_looks_are_blind_go_to_another_expert_and_stay_within_the_cap(tmp_path):
    campaign, experts = with_second_looks(tmp_path, most=300), Experts()
    assert campaign.planned.one_look_width < campaign.planned.expected_width
    sheets = experts.finish(campaign)
    assert {tuple(row) for rows in sheets for row in rows} == {("task_id", "not_for", "text")}
    assert len({(folder / "terms.txt").read_text() for folder in campaign.folder.glob("batch-*")}) == 1
    assert 280 <= sum(map(len, sheets)) == sum(experts.seen.values()) <= 300
    assert campaign.pay().total == sum(map(len, sheets))
    people = {}
    for item, name in stored(campaign, "SELECT item, annotator FROM answers JOIN tasks USING (task_id) ORDER BY id"):
        people.setdefault(item, []).append(name)
    assert all(names[0] != names[1] for names in people.values() if len(names) > 1)

    times = {row_of(text): number for text, number in experts.seen.items()}
    agrees = [number > 1 for row, number in times.items() if LOOKS[row, 0] == SAID[row]]
    contradicts = [number > 1 for row, number in times.items() if LOOKS[row, 0] != SAID[row]]
    assert 0.15 <= np.mean(agrees) < np.mean(contradicts) and np.mean(contradicts) > 0.95
    assert all(LOOKS[row, 0] != LOOKS[row, 1] for row, number in times.items() if number == 3)

    found = campaign.estimate(ask="agreement")
    assert (found.expert_labels, found.further_looks) == (len(times), sum(times.values()) - len(times))
    assert found.experts[0].share.lower < np.mean(LOOKS[:, 0] == LOOKS[:, 1]) < found.experts[0].share.upper
    assert found.results[0].estimate == pytest.approx(found.experts[0].share.estimate)
    assert campaign.status().experts == found.experts and not found.experts[0].same_person
    assert "Two looks agree on" in campaign.report().file.read_text()


def test_a_pool_that_is_settled_in_full_gives_the_majority_and_the_lead_breaks_ties(tmp_path):
    looks = np.where(LOOKS == 3, 0, LOOKS)
    looks[:4] = [0, 1, 2]
    campaign = with_second_looks(tmp_path, size=60, most=400, estimand=ONE_SHARE)
    Experts(looks).finish(campaign)
    votes = np.sum(looks[:60] == 0, axis=1)
    tied = np.array([len(set(row)) == 3 for row in looks[:60].tolist()])
    found = campaign.estimate()
    assert found.lower == found.upper == pytest.approx(np.mean(np.where(tied, 1 / 3, votes > 1)))
    assert f"All three looks differ on {tied.sum()} items" in " ".join(found.warnings)
    waiting = campaign.settle().waiting
    assert all(one.labels == CLASSES and list(one.cells) == ["text"] for one in waiting)
    with pytest.raises(InputError, match="one of the three looks"):
        campaign.settle(waiting[0].task_id, "up")
    for one in waiting:
        campaign.settle(one.task_id, "left")
    assert campaign.estimate().estimate == pytest.approx(np.mean(tied | (votes > 1)))
    with pytest.raises(InputError, match="No choice waits"):
        campaign.settle("abcd_bcdfghj", "right")


def test_a_sole_expert_is_told_nothing_and_the_answer_says_what_that_measures(tmp_path):
    campaign = with_second_looks(tmp_path, experts=1)
    sheets = Experts(names=("eve",)).finish(campaign)
    assert {row["not_for"] for rows in sheets for row in rows} == {""}
    assert "slips, not opinions" in str(campaign.estimate())


def test_low_agreement_is_warned_of_after_the_first_second_looks(tmp_path):
    campaign = with_second_looks(tmp_path, most=600)
    experts = Experts(np.where(np.random.default_rng(0).random(LOOKS.shape) < 0.4, (LOOKS + 1) % 3, LOOKS))
    experts.do_batch(campaign, campaign.planned.batch)
    step = campaign.next()
    assert "left out until its labels are settled" in str(campaign.estimate())
    experts.do_batch(campaign, step.batch)
    assert "agree too little" in campaign.next().warnings[0]
    assert "Make the instructions clearer" in campaign.status().warnings[0]


def test_missing_looks_and_the_wrong_expert_are_reported(tmp_path):
    campaign, experts = with_second_looks(tmp_path, most=60), Experts(np.tile(TRUTH[:, None], 3), names=("eve",))
    experts.do_batch(campaign, campaign.planned.batch)
    rows = read_csv(campaign.next().batch.file)
    answers = [(row["task_id"], "eve", truth_of(row["text"])) for row in rows[:-3]]
    assert "`not_for` names" in campaign.collect(write_csv(tmp_path / "a.csv", HEADER, answers)).warnings[0]
    campaign.next(close=True)
    assert "3 second or third looks went unanswered" in " ".join(campaign.estimate().warnings)


def test_only_labels_on_which_two_looks_agree_become_audits(tmp_path):
    campaign = plan(tmp_path, **WITH_EXPERT | {"review": {"price": 5, "second_look": True}, "budget": 3000})
    experts, batch = Experts(), campaign.planned.batch
    while batch.audience == "expert":
        experts.do_batch(campaign, batch)
        batch = campaign.next().batch
    audits = stored(campaign, "SELECT item, truth FROM tasks WHERE kind != 'real'")
    assert audits and all(LOOKS[item, 0] == LOOKS[item, 1] == truth for item, truth in audits)
    assert {experts.seen[f"Sentence {item}."] for item, _ in audits} == {2}


def test_simulated_experts_take_turns(tmp_path):
    campaign = with_second_looks(tmp_path, most=60)
    while campaign.status().open_batch:
        assert not campaign.simulate(tmp_path / "truth.csv").warnings
        campaign.next()
    assert campaign.estimate().experts[0].share.estimate == 1


def test_without_the_key_one_line_says_what_is_not_measured(sentinel):
    run = Rounds(sentinel, costs=None, budget=200).plan()
    assert list(run.rows[0]) == ["task_id", "text"]
    run.work()
    assert sentinel("estimate", "run").out.count("own errors are not measured") == 1
    assert not {"experts", "cannot_tell", "bounds", "not_blind"} & sentinel.json("estimate", "run").keys()
    assert "no second looks" in sentinel.refuses("settle", "run")


def test_cannot_tell_gives_its_share_the_rest_and_bounds(tmp_path):
    campaign = plan(tmp_path, size=100, review={"price": 1, "most": 100}, estimand=ONE_SHARE)
    rows = read_csv(campaign.planned.batch.file)
    answers = [(row["task_id"], "eve", "?" if row_of(row["text"]) < 20 else truth_of(row["text"])) for row in rows]
    campaign.collect(write_csv(tmp_path / "a.csv", HEADER, answers))
    assert "could not tell 20 more" in campaign.next().learned[0]
    found, left = campaign.estimate(by="ai").to_dict(), np.sum(TRUTH[20:100] == 0)
    assert found["cannot_tell"] == pytest.approx({"estimate": 0.2, "lower": 0.2, "upper": 0.2})
    assert [found["estimate"], *found["bounds"]] == pytest.approx([left / 80, left / 100, left / 100 + 0.2])
    assert all(one["bounds"][0] <= one["estimate"] <= one["bounds"][1] for one in found["results"])
    assert campaign.pay().total == 100
    table = pl.read_csv(campaign.export(tmp_path / "out.csv").file)
    assert Counter(table["source"]) == {"cannot tell": 20, "expert": 80} and table["label"][:20].is_null().all()
    assert table["corrected_left"].mean() == pytest.approx(left / 80)


def test_label_studio_carries_cannot_tell_for_numbers(sentinel):
    run = Rounds(sentinel, numeric=True, costs=None, budget=200).plan()
    assert 'name="cannot_tell"' in Path("run/batch-1/label-studio-config.xml").read_text()
    unsure = {"from_name": "cannot_tell", "value": {"choices": ["Can't tell"]}}
    export = [{"data": {"task_id": run.rows[0]["task_id"]}, "annotations": [{"completed_by": 1, "result": [unsure]}]}]
    Path("export.json").write_text(json.dumps(export))
    sentinel("collect", "run", "export.json")
    run.collect(run.answers(rows=run.rows[1:]))
    run.next()
    assert "nothing bounds the figure" in sentinel("estimate", "run").out
    assert sentinel.json("estimate", "run")["bounds"] == [None, None]


def test_a_flag_costs_an_annotator_nothing(tmp_path):
    plain, flagged = (in_packets(tmp_path, out=out) for out in ("plain", "flagged"))
    rows = [row for row in read_csv(plain.planned.files[0]) if row["packet"] == "1"]
    answers = [(row["task_id"], "ann", truth_of(row["text"])) for row in rows]
    plain.collect(write_csv(tmp_path / "a.csv", HEADER, answers))
    kept = [truth_of(row["text"]) == row["prelabel"] for row in rows]
    marked = [(*one[:2], "?", "") if keep else (*one, "x") for one, keep in zip(answers, kept, strict=True)]
    flagged.collect(write_csv(tmp_path / "b.csv", [*HEADER, "flag"], marked))
    assert flagged.pay().payouts == plain.pay().payouts and plain.pay().payouts[0].bonus > 0
    assert sum(flagged.status().flagged.values()) == len(rows) and plain.status().flagged is None
    assert CANNOT_TELL not in [label for (label,) in stored(flagged, "SELECT label FROM answers")]


def test_a_change_after_the_close_is_kept_apart_unless_it_was_blind(sentinel):
    run = Rounds(sentinel, costs=None, budget=250).plan()
    answers = run.answers()
    run.collect([(*answers[0][:2], 1 - answers[0][2]), *answers[1:]])
    assert run.collect(answers)["files"][0]["revised"] == 1  # a typo, while the batch is open
    run.next()
    blind = sentinel.json("estimate", "run")
    receipt = run.collect([(task, name, 1 - label) for task, name, label in answers[:5]])
    assert receipt["files"][0]["not_blind"] == 5 and "--blind" in receipt["warnings"][0]
    apart = sentinel.json("estimate", "run")
    assert apart["estimate"] == blind["estimate"] != apart["not_blind"]["estimate"] and apart["changed_labels"] == 5
    assert "With those changes it is" in sentinel("estimate", "run").out
    assert sentinel.json("export", "run", "--out", "out.csv")["sources"]["changed"] == 5
    assert sentinel.json("collect", "run", "answers.csv")["files"][0]["repeated"]
    assert sentinel.json("collect", "run", "answers.csv", "--blind")["files"][0]["revised"] == 5
    mended = sentinel.json("estimate", "run")
    assert mended["estimate"] == apart["not_blind"]["estimate"] and "not_blind" not in mended


def test_random_gold_does_not_thin_out_the_share_that_cannot_be_told(tmp_path):
    campaign = plan(
        tmp_path, review={"price": 1, "most": 300}, gold={"label": "human", "random": True}, estimand=ONE_SHARE
    )
    while (number := campaign.status().open_batch) is not None:
        rows = read_csv(campaign.folder / f"batch-{number}" / "tasks.csv")
        answers = [(row["task_id"], "eve", "?" if row_of(row["text"]) % 2 else truth_of(row["text"])) for row in rows]
        campaign.collect(write_csv(tmp_path / "a.csv", HEADER, answers))
        campaign.next()
    assert campaign.estimate().cannot_tell.estimate == pytest.approx(1300 / 3000, abs=3 * 0.029)


def test_disputes_that_the_cap_leaves_open_are_named_and_can_be_bought_later(tmp_path):
    campaign = with_second_looks(tmp_path, most=30, estimand=ONE_SHARE)
    Experts(np.column_stack([TRUTH, (TRUTH + 1) % 3, TRUTH])).finish(campaign)
    before = campaign.estimate()
    assert "got no third" in " ".join(before.warnings)
    assert campaign.next(add_reviews=3, add_budget=3).batch.tasks == 3
    assert campaign.estimate().estimate == before.estimate
