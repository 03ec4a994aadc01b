"""What people are shown: real items as they are, audits in their style."""

import json
from xml.etree import ElementTree

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sentinel_cli.campaign.tasks.disguise import gives_away, shown_cells
from sentinel_cli.config.dataset import FileFormat
from sentinel_cli.data.readers import read_frame
from sentinel_cli.exchange import label_studio
from sentinel_cli.labels import Classes, Scale
from sentinel_cli.labels.codebook import Codebook
from tests.support.helpers import Scene, items, read_csv

ODD = ["3.1", "3.10", "$5", "€4.50", "12.5%", "None", "0.25", "12", "007", "1,234", "2024-06-17 13:30", "2/3/2024", ""]
CELLS = st.lists(st.sampled_from(ODD) | st.text("0123456789.,$%-/:e", max_size=9), min_size=1, max_size=8)


def shown(real, audits):
    return shown_cells(*(read_frame(pl.DataFrame({"x": one}), "t", FileFormat()) for one in (real, audits)), "x")


@given(CELLS, CELLS)
def test_real_cells_are_never_rewritten(real, audits):
    mine, theirs = shown(real, audits)
    assert mine == real and len(theirs) == len(audits)


@pytest.mark.parametrize("review", [{}, {"review": {"price": 5}}])
def test_a_real_task_shows_the_pools_cells(sentinel, review):
    pool = items(1500).with_columns(dose=pl.Series(["0.25", "3.10", "$5", "None", "12"] * 300))
    gold = items(600, seed=1, first=50_000).with_columns(dose=pl.lit("2"))
    scene = Scene(sentinel, pool, gold, dataset={"show": ["text", "dose"]}, budget=1500, **review).plan()
    rows = read_csv(scene.design["batch"]["file"] if review else "run/tasks.csv")
    doses = dict(zip(pool["text"], pool["dose"], strict=True))
    real = [row for row in rows if row["text"] in doses]
    assert real and all(row["dose"] == doses[row["text"]] for row in real)


@pytest.mark.parametrize(
    ("real", "audits", "styled"),
    [
        (["1.50", "12.25"], ["3", "4.12345"], ["3.00", "4.12"]),
        (["1", "2"], ["3.0", "0.25"], ["3", "0.25"]),
        (["$1,200.50", "$5.00"], ["3400", "€2"], ["$3,400.00", "€2"]),
        (["1,5", "2,25"], ["3.5"], ["3,5"]),
        (["5%", "12.5%"], ["0.075", "7.5"], ["7.5%", "7.5"]),
        (["00123", "04567"], ["89"], ["00089"]),
        (["3.1", "3.10", "3.9"], ["3.20"], ["3.20"]),
        (["North", "South"], ["NORTH"], ["North"]),
        (["2024-06-17 13:30"], ["02/19/2024 10:30"], ["2024-02-19 10:30"]),
        (["6/17/2024 9:05"], ["2024-02-03T08:00:00"], ["2/3/2024 8:00"]),
        (["2024-02-06 02:30:00.000000"], ["2024-07-21 16:30:00"], ["2024-07-21 16:30:00.000000"]),
        (["2024-06-17"], ["02/03/2024"], ["02/03/2024"]),
    ],
)
def test_audits_take_the_real_style_where_they_keep_their_meaning(real, audits, styled):
    assert shown(real, audits) == (real, styled)


@pytest.mark.parametrize(
    ("real", "audit"),
    [("2024-06-{} 13:30", "06/{}/2024 13:30"), ("{}/06/2024", "06/{}/2024"), ("{}.5", "{}.50"), ("{} mg", "{} MG.")],
)
def test_a_format_gives_audits_away(real, audit):
    mine, theirs = ([form.format(day) for day in range(10, 31)] for form in (real, audit))
    assert gives_away(mine, theirs) and not gives_away(mine, mine[::2])


def test_media_show_as_such():
    turns = [{"role": "user", "content": "hi"}]
    cells = {
        "photo\x0b$x": ["s3://b/a 1.JPG", ""],
        "clip": ["/data/local-files/?d=a.wav", "gs://b/c.mp3?x=1"],
        "chat": [json.dumps(turns), ""],
        "note": ["see a.png", "[1]"],
    }
    view = ElementTree.fromstring(label_studio.labeling_config(cells, Codebook.of(Scale(range=(1, 5)))))
    assert [tag.tag for tag in view if tag.tag != "Header"] == ["Image", "Audio", "Paragraphs", "Text", "Number"]
    assert (view[-1].get("min"), view[-1].get("max")) == ("1", "5")
    tasks = json.loads(label_studio.import_file(["a", "b"], cells, None, Codebook.of(Classes()), {}))
    assert [task["data"]["chat"] for task in tasks] == [turns, []]


def test_any_class_name_survives_the_trip(sentinel):
    scene = Scene(sentinel, dataset={"classes": ["<=$50K", "a\x01b"]}).plan()
    choices = list(ElementTree.parse("run/label-studio-config.xml").iter("Choice"))
    assert not any("$" in choice.get("value") for choice in choices)
    saved = [choice.get("alias") or choice.get("value") for choice in choices]
    answers = {"task_id": [task.task_id for task in scene.tasks[:2]], "annotator": "a", "label": saved}
    pl.DataFrame(answers).write_csv("a.csv")
    assert sentinel.json("collect", "run", "a.csv")["answered"] == 2
