"""Answers in other tools' shapes, codes and spellings. All of them are invented."""

import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sentinel_cli import Campaign
from sentinel_cli.campaign.answers.ledger import Ledger
from sentinel_cli.campaign.store.database import open_campaign
from sentinel_cli.config.dataset import FileFormat
from sentinel_cli.exchange.answers import read_answers
from sentinel_cli.exchange.columns import Columns, Expected
from sentinel_cli.exchange.stamps import read_stamps
from sentinel_cli.labels import Classes, Scale
from sentinel_cli.labels.codebook import Codebook
from tests.support.helpers import FIXTURES, Scene, write_csv

HEADER = ["task_id", "annotator", "label"]


@pytest.fixture
def scene(sentinel):
    return Scene(sentinel).copy_plan()


@pytest.fixture
def ids(scene):
    return [task.task_id for task in scene.tasks]


def lines(*records):
    Path("a.jsonl").write_text("\n".join(map(json.dumps, records)))
    return "a.jsonl"


def result(label, name="label"):
    return [{"from_name": name, "value": {"choices": [label]} if isinstance(label, str) else {"number": label}}]


def task(task_id, parts, user=7):
    return {"data": {"task_id": task_id}, "annotations": [{"completed_by": user, "result": parts}]}


def held():
    with open_campaign(Path("run")) as store:
        return [(answer.annotator, answer.label) for answer in Ledger(store).answers]


def read(source, labels=None, shown=(), **columns):
    expected = Expected(labels or Classes(("bad", "good")), {"t"}, shown)
    return read_answers(
        Path(source), Codebook.of(expected.labels), expected, FileFormat(), Columns(**columns), None, ""
    )


@pytest.mark.parametrize(
    "record",
    [
        {"WorkerId": 7, "Input.task_id": "t", "Input.label": "bad", "Answer.mood": "good"},
        {"task_id": "t", "user": 7, "label": ["good"]},
        {"ref": "t", "PROLIFIC_PID": 7, "ResponseId": "R_1", "Q1": "Good", "prelabel": "bad"},
        {"task_id": "t", "q.responses": ["good"], "q.responses.users": [7], "q.responses.status": ["submitted"]},
        {"fields": {}, "id": "t", "responses": {"q": [{"value": "good", "user_id": 7}]}},
        {"completed_by": 7, "result": result("good"), "was_cancelled": False, "task": {"data": {"task_id": "t"}}},
        {"data": {"task_id": "t"}, "completions": [{"completed_by": 7, "result": result("good")}]},
        task("t", result("good", "mood")),
        {"task_id": "t", "data": "x", "annotations": "y", "annotator": 7, "label": "good", "lead_time": 3},
        {"task_id": "t", "annotator": 7, "mood": "good", "lead_time": 3},
    ],
)
def test_each_shape_is_read(sentinel, record):
    file = read(lines(record))
    assert [(e.task_id, e.person, e.status, e.verdict) for e in file.entries] == [("t", "7", None, None)]
    assert file.columns[0].labels == [1]


def test_a_shown_column_is_not_taken_for_a_tools(sentinel):
    file = read(
        lines({"task_id": "t", "rater": 7, "user": 1, "status": "draft", "Q1": "bad"}), shown=["user", "status"]
    )
    assert (file.entries[0].person, file.entries[0].verdict) == ("7", None)


def test_several_candidates_need_a_flag(sentinel, ids):
    write_csv("a.csv", ["ref", "who", "first", "second"], [(ids[0], "a", "good", "bad")])
    assert "--label-column" in sentinel.refuses("collect", "run", "a.csv")
    flags = "--task-column", "ref", "--annotator-column", "who", "--label-column", "second"
    sentinel("collect", "run", "a.csv", *flags)
    export = lines(task(ids[1], result("good", "mood") + result("bad", "tone")))
    assert "mood, tone" in sentinel.refuses("collect", "run", export)
    Campaign.open("run").collect(export, label_column="mood")
    assert held() == [("a", 0), ("7", 1)]


def test_rejected_and_draft_rows_are_unpaid_until_accepted(sentinel, ids):
    def batch(*statuses):
        rows = [("w", status, one, "good") for status, one in zip(statuses, ids, strict=False)]
        return write_csv("a.csv", ["WorkerId", "AssignmentStatus", "Input.task_id", "Answer.label", "Reject"], rows)

    assert "no usable answer (1 rejected)" in sentinel.refuses("collect", "run", batch("Rejected"))
    assert sentinel.json("collect", "run", batch("Approved", "Rejected"))["answered"] == 1
    assert sentinel.json("collect", "run", batch("Approved", "Approved"))["answered"] == 2
    responses = {"": ["good"] * 3, ".users": list("abc"), ".status": ["draft", "discarded", "submitted"]}
    export = lines({"task_id": ids[3]} | {f"label.responses{name}": cells for name, cells in responses.items()})
    (receipt,) = sentinel.json("collect", "run", export)["files"]
    assert (receipt["draft"], receipt["discarded"], receipt["new"]) == (1, 1, 1)


def test_a_number_and_an_email_are_one_payee_and_namesakes_are_two(sentinel, ids):
    def export(at, number, email):
        return lines(task(ids[at], result("good"), {"id": number, "email": email}))

    flat = write_csv("a.csv", HEADER, [(ids[0], 1, "good"), (ids[1], "one@example.com", "good"), (ids[2], 2, "good")])
    sentinel("collect", "run", flat)
    assert sentinel.json("collect", "run", export(0, 1, "one@example.com"))["files"][0]["unchanged"] == 1
    assert [name for name, _ in held()] == ["one@example.com", "one@example.com", "2"]
    assert "paid apart" in sentinel("collect", "run", export(3, 1, "other@example.com")).err
    sentinel("collect", "run", flat, "--names", write_csv("users.csv", ["id", "name"], [(1, "Same"), (2, "same")]))
    assert [name for name, _ in held()] == ["Same (1)", "Same (1)", "same (2)", "other@example.com"]


@pytest.mark.parametrize(("codes", "flag"), [("12", "1=bad,2=good"), ("10", "1=bad,0=good"), ("11", "1=good")])
def test_doubtful_codes_are_refused_until_they_are_named(sentinel, scene, codes, flag):
    write_csv("a.csv", HEADER, [(one.task_id, "a", codes[int(one.prelabel)]) for one in scene.tasks])
    assert "--codes" in sentinel.refuses("collect", "run", "a.csv")
    sentinel("collect", "run", "a.csv", "--codes", flag)
    assert [label for _, label in held()] == [1 if codes == "11" else one.prelabel for one in scene.tasks]
    assert sentinel.json("collect", "run", "a.csv")["files"][0]["repeated"]


@pytest.mark.parametrize("codes", [("0", "1"), ("FALSE", "TRUE")])
def test_codes_that_the_answers_bear_out_need_no_flag(sentinel, scene, codes):
    write_csv("a.csv", HEADER, [(one.task_id, "a", codes[int(scene.truth(one))]) for one in scene.tasks])
    found = sentinel.json("collect", "run", "a.csv")
    assert (found["answered"], found["warnings"]) == (len(scene.tasks), [])


def test_unproven_codes_are_warned_of_and_can_be_corrected(sentinel, ids):
    write_csv("a.csv", HEADER, [(ids[0], "a", 0), (ids[1], "a", 1)])
    assert "--codes" in sentinel("collect", "run", "a.csv").err
    Campaign.open("run").collect("a.csv", codes={0: "good", 1: "bad"})
    assert held() == [("a", 1), ("a", 0)]


def test_an_outlier_waits_for_its_flag_and_undoes_no_correction(sentinel):
    a, b, c = (one.task_id for one in Scene(sentinel, numeric=True).copy_plan().tasks[:3])
    write_csv("a.csv", HEADER, [(a, "a", 44), (b, "a", 4444), (c, "a", 5555)])
    assert sentinel.json("collect", "run", "a.csv")["files"][0]["outlier"] == 2
    sentinel("collect", "run", write_csv("b.csv", HEADER, [(c, "a", 55)]))
    sentinel("collect", "run", "a.csv", "--keep-outliers")
    assert sorted(label for _, label in held()) == [44, 55, 4444]
    sentinel("collect", "run", lines(task(a, result(4.125)), task(b, result("2,5"))), "--decimal", "comma")
    assert held()[-2:] == [("7", 4.125), ("7", 2.5)]


def test_an_answer_outside_the_range_is_never_taken(sentinel):
    scene = Scene(sentinel, numeric=True, dataset={"range": [-100, 200]}).plan()
    write_csv("a.csv", HEADER, [(scene.tasks[0].task_id, "a", 201)])
    assert "from -100 to 200" in sentinel.refuses("collect", "run", "a.csv", "--keep-outliers")


def test_times_are_read_in_their_usual_spellings():
    cells = ["3/20/2026 9:00", "2026-03-20 09:00:00 UTC", "1773997200", "1773997200000", "46101.375", "2026/03/20 9:00"]
    cells += ["Fri Mar 20 02:00:00 PDT 2026", "20 March 2026 10:00 GMT+0100", "Mar 20, 2026 9:00 AM"]
    assert set(read_stamps(cells).values()) == {"2026-03-20T09:00:00.000000+00:00"}
    assert read_stamps(["3/4/2026", "20/4/2026"])["3/4/2026"].startswith("2026-04-03")
    assert set(read_stamps(["3/4/2026 9:00", "9:00", "soon", "2026-03-20 09:00 IST"]).values()) == {None}


def test_the_later_answer_stands_or_the_time_is_warned_of(sentinel, ids):
    rows = [(ids[0], "a", "good", "3/20/2026 9:00"), (ids[0], "a", "bad", "3/4/2026 9:00"), (ids[1], "a", "good", "?")]
    assert "row 4: `updated_at`" in sentinel("collect", "run", write_csv("a.csv", [*HEADER, "updated_at"], rows)).err
    assert held() == [("a", 1), ("a", 1)]


@pytest.mark.parametrize(
    ("name", "digest"),
    [
        ("binary.all.csv", "c6e9cf1f9a569d79"),
        ("binary.all.json", "724e0709dd3c0c91"),
        ("binary.all.min.json", "639012426e9a1ca9"),
        ("numeric.all.csv", "f9a0552fd3a32a5d"),
        ("numeric.all.json", "cfc9c3fe34f51545"),
        ("numeric.all.min.json", "941ff08b40983248"),
    ],
)
def test_digests_never_change(name, digest):
    labels = Scale() if name.startswith("numeric") else Classes(("impolite", "polite"))
    assert read(FIXTURES / "label-studio" / name, labels).digest.startswith(digest)


CELL = st.sampled_from(["", "good", "BAD", "1", "2,5", "4.125", "'-1", " a", "Zo\xeb", "e\u0301", 'a"b', "a;b", "[3]"])


@given(st.lists(st.tuples(st.just("t"), CELL, CELL), min_size=1, max_size=5), st.sampled_from([Classes(), Scale()]))
def test_small_files_read_as_the_general_reader_has_them(tmp_path, rows, labels):
    path = write_csv(tmp_path / "a.csv", HEADER, rows)
    general = read_answers(
        path, Codebook.of(labels), Expected(labels, {"t"}, ()), FileFormat(delimiter="comma"), Columns(), None, ""
    )
    assert read(path, labels) == general
