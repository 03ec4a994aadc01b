"""`Campaign` gives what the commands give."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

from sentinel_cli import Campaign, InputError
from tests.support.helpers import Scene, experiment, simulate


def test_each_method_gives_its_commands_json_and_words(sentinel):
    scene = Scene(sentinel).copy_plan()
    shutil.rmtree("run")
    campaign = Campaign.plan("campaign.yaml", "run")
    assert campaign.planned.to_dict() == Campaign.open("run").planned.to_dict() == scene.design
    shutil.copytree("run", "twin")
    assert scene.answer() == Campaign.open("twin").collect("answers.csv").to_dict()
    for command in ("status", "estimate", "pay", "report"):
        result = getattr(campaign, command)()
        assert result.to_dict() == sentinel.json(command, "run")
        assert repr(result) + "\n" == sentinel(command, "run").out


@pytest.mark.parametrize("library", [pd, pl])
@pytest.mark.parametrize("numeric", [False, True])
def test_a_data_frame_is_collected_like_its_file(sentinel, library, numeric):
    scene = Scene(sentinel, numeric=numeric).copy_plan()
    shutil.copytree("run", "twin")
    scene.answer()
    Campaign.open("twin").collect(library.read_csv("answers.csv"))
    assert Campaign.open("twin").estimate() == Campaign.open("run").estimate()


def test_a_pandas_frame_may_have_gaps_and_its_ids_in_the_index(sentinel):
    ids = [task.task_id for task in Scene(sentinel).copy_plan().tasks[:3]]
    frame = pd.DataFrame({"label": [1, None, "bad"], "annotator": [7, 7, pd.NA]}, pd.Index(ids, name="task_id"))
    (receipt,) = Campaign.open("run").collect(frame).files
    assert receipt.rows == {"new": [1], "blank": [2], "no_annotator": [3]}


def test_bad_arguments_are_input_errors(sentinel):
    Scene(sentinel).copy_plan()
    with pytest.raises(InputError, match="not a campaign"):
        Campaign.open(".")
    with pytest.raises(InputError, match="not a dict"):
        Campaign.open("run").collect({"task_id": []})
    with pytest.raises(InputError, match="at least one"):
        Campaign.open("run").collect([])


def test_the_page_shows_keys_as_code(sentinel):
    Scene(sentinel, audit={"measure": "catch"}).plan().answer()
    page = Path(Campaign.open("run").report().file).read_text("utf-8")
    assert "<code>measure: catch</code>" in page and "`" not in page


def test_a_description_names_the_estimand_but_not_that_of_a_stand_in():
    named = {"estimand": {"description": "the share of my sites"}, "methods": ["uniform"], "trials": 2}
    assert simulate(**named).estimand == "the share of my sites"
    absent = {"path": "absent.csv", "label": "a", "prediction": "b", "stand_in": experiment()["dataset"]}
    assert simulate(dataset=absent, **named).estimand == "the share of class 1"
    with pytest.raises(InputError, match="one for each name"):
        simulate(estimand={"description": {"typo": "words"}})


@pytest.mark.parametrize("library", [pd, pl])
def test_narrow_floats_and_nan_are_read_as_meant(sentinel, library):
    ids = [task.task_id for task in Scene(sentinel, numeric=True).copy_plan().tasks[:2]]
    campaign, labels = Campaign.open("run"), np.array([50.1, np.nan])
    frames = [library.DataFrame({"task_id": ids, "label": labels.astype(kind)}) for kind in ("f8", "f4")]
    wide, narrow = campaign.collect(frames, annotator=7).files
    assert wide.rows == {"new": [1], "unanswered": [2]} and narrow.repeated


def test_a_campaign_outlives_a_change_of_folder(sentinel, monkeypatch):
    Scene(sentinel)
    config = json.loads(Path("campaign.yaml").read_text())
    config["dataset"]["path"] = Path("pool.csv")
    campaign = Campaign.plan(config, "run")
    monkeypatch.chdir("run")
    assert campaign.status().answered == 0
