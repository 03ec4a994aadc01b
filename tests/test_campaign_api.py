"""`Campaign` gives what the commands give."""

import shutil
from pathlib import Path

import pandas as pd
import polars as pl
import pytest
from helpers import Scene, experiment, simulate

from sentinel_cli import Campaign, InputError


def test_each_method_gives_its_commands_json_and_words(sentinel):
    scene = Scene(sentinel).plan()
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
    scene = Scene(sentinel, numeric=numeric).plan()
    shutil.copytree("run", "twin")
    scene.answer()
    Campaign.open("twin").collect(library.read_csv("answers.csv"))
    assert Campaign.open("twin").estimate() == Campaign.open("run").estimate()


def test_a_pandas_frame_may_have_gaps_and_its_ids_in_the_index(sentinel):
    ids = [task.task_id for task in Scene(sentinel).plan().tasks[:3]]
    frame = pd.DataFrame({"label": [1, None, "bad"], "annotator": [7, 7, pd.NA]}, pd.Index(ids, name="task_id"))
    (receipt,) = Campaign.open("run").collect(frame).files
    assert receipt.rows == {"new": [1], "blank": [2], "no_annotator": [3]}


def test_bad_arguments_are_input_errors(sentinel):
    Scene(sentinel).plan()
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
