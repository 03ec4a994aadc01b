"""Prolific's bonus files, and the record of what was paid."""

from decimal import Decimal
from pathlib import Path

import pytest

from sentinel_cli.exchange import prolific
from tests.support.helpers import read_csv, write_csv
from tests.support.paying import collect, lines, pid
from tests.support.serving import EFFORT, copy_of, in_packets


@pytest.fixture
def campaign(sentinel):
    return copy_of(sentinel)


def test_a_marked_payment_is_never_in_a_later_file(sentinel, campaign):
    collect(campaign, [1, 2])
    collect(campaign, [3], lambda _: "ann")
    first = sentinel.json("pay", "run", "--prolific")
    assert lines(first) == {one["annotator"]: one["bonus"] for one in first["payouts"] if one["annotator"] != "ann"}
    assert "No Prolific id, so to be paid another way: ann. Run `sentinel pay run`." in first["warnings"]
    uploaded = lines(first)
    collect(campaign, [4])  # between the upload and the record
    marked = sentinel.json("pay", "run", "--prolific", "--mark-paid")
    assert lines(marked) == uploaded
    assert {one["annotator"] for one in marked["payouts"] if Decimal(one["due"])} == {"ann", pid(4)}
    assert lines(sentinel.json("pay", "run", "--prolific")).keys() == {pid(4)}
    assert "Upload them only if you have not" in sentinel("pay", "run", "--mark-paid").out
    assert Path("run/paid-2/prolific-bonus-1.csv").read_text().startswith(pid(4))
    assert not list(Path("run").glob("prolific*"))
    assert Decimal(sentinel.json("pay", "run", "--prolific")["due"]) > 0  # nothing had shown ann's sum yet
    sentinel("pay", "run", "--mark-paid")
    assert not lines(sentinel.json("pay", "run", "--prolific"))
    assert {(row["paid"] == row["total"], row["due"]) for row in read_csv("run/payouts.csv")} == {(True, "0.00")}


def test_submissions_keep_out_those_who_returned_or_never_took_part(sentinel, campaign):
    collect(campaign, [1, 2, 3, 4])
    rows = [("s", pid(n), status) for n, status in enumerate(["APPROVED", "AWAITING REVIEW", "RETURNED"], 1)]
    write_csv("s.csv", ["Submission id", "Participant id", "Status"], rows)
    sentinel("pay", "run", "--prolific")
    assert "leaves out" in sentinel.refuses("pay", "run", "--prolific", "--submissions", "s.csv", "--mark-paid")
    assert "--cancel 1" in sentinel("pay", "run", "--prolific", "--submissions", "s.csv").err
    sentinel("pay", "run", "--cancel", 1)
    result = sentinel.json("pay", "run", "--prolific", "--submissions", "s.csv")
    assert lines(result).keys() == {pid(1), pid(2)}
    assert f"{pid(3)} (returned), {pid(4)} (not in the file)" in result["warnings"][0]
    sentinel("pay", "run", "--prolific", "--mark-paid")
    for flags in (["--prolific"], []):  # those left out stay out, on either route
        assert Decimal(sentinel.json("pay", "run", *flags, "--mark-paid")["marked_paid"]) == 0
    settled = sentinel.json("pay", "run", "--mark-paid", "--only", pid(3))
    assert [one["annotator"] for one in settled["payouts"] if Decimal(one["due"])] == [pid(4)]
    assert "Nothing is due" in sentinel.refuses("pay", "run", "--mark-paid", "--only", pid(3))


def test_marking_at_once_says_to_upload_and_never_twice(sentinel, campaign):
    collect(campaign, [1])
    sentinel("pay", "run")
    assert "Upload them now" in sentinel("pay", "run", "--prolific", "--mark-paid").out
    assert "No bonus is due" in sentinel("pay", "run", "--prolific", "--mark-paid").out
    assert sentinel.json("pay", "run", "--mark-paid")["due"] == "0.00"


def test_files_have_at_most_so_many_lines_and_no_zero(sentinel, campaign, monkeypatch):
    assert prolific.MOST_LINES == 200
    monkeypatch.setattr(prolific, "MOST_LINES", 2)
    collect(campaign, [1, 2, 3, 4, 5])
    files = sentinel.json("pay", "run", "--prolific")["prolific_files"]
    assert [len(Path(file).read_text().splitlines()) for file in files] == [2, 2, 1]
    assert sentinel.json("pay", "run", "--prolific", "--mark-paid")["waiting"] == "0.00"
    assert prolific.bonus_text({pid(1): Decimal(0), pid(2): Decimal("0.5")}) == f"{pid(2)},0.50\n"


def test_plan_says_what_to_enter_and_warns_of_low_pay(sentinel, campaign):
    planned = campaign.planned.to_dict()
    assert planned["prolific"] == {"places": planned["packets"]["count"], "reward": "0.60", "minutes": 2}
    assert not any("an hour" in warning for warning in planned["warnings"])
    slow = {"effort_cost": EFFORT["effort_cost"] | {"seconds": 30}}
    assert any(
        "6.00 an hour" in warning
        for warning in in_packets(Path(), out="slow", behavior=slow, budget=200).planned.warnings
    )
