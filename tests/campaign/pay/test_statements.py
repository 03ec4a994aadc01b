"""Statements: exactly what was sent is recorded, and no sum is offered twice."""

import shutil
from decimal import Decimal
from pathlib import Path

import pytest

from tests.support.helpers import read_csv
from tests.support.paying import collect, lines, pid, work_of
from tests.support.serving import copy_of, plan


@pytest.fixture
def campaign(sentinel):
    return copy_of(sentinel)


@pytest.fixture
def expert(sentinel):
    """Gives so many more labels, at 1.00 each."""
    campaign = plan(Path(), size=200, review={"price": 1}, budget=80)
    rows = iter(read_csv(campaign.planned.batch.file))
    return lambda labels: campaign.collect(work_of([next(rows) for _ in range(labels)], "eve"))


def paid_and_due(sentinel, *flags):
    result = sentinel.json("pay", "run", *flags)
    return result["paid"], result["due"]


def test_a_look_between_sending_and_recording_changes_nothing(sentinel, expert):
    expert(10)
    command = sentinel("pay", "run").out.splitlines()[-1].split()
    assert command == ["sentinel", "pay", "run", "--mark-paid", "--statement", "1"]
    first = Path("run/statements/statement-1.csv").read_bytes()
    assert sentinel.json("pay", "run")["statement"] == 1
    expert(10)
    assert "statement 1 (10.00). If you sent one, send nothing more" in sentinel("pay", "run").err
    assert paid_and_due(sentinel, *command[3:]) == ("10.00", "10.00")
    again = sentinel.json("pay", "run", *command[3:])
    assert (again["paid"], again["marked_paid"]) == ("10.00", "0.00")
    assert Path("run/statements/statement-1.csv").read_bytes() == first
    assert read_csv(f"run/statements/statement-{again['statement']}.csv")[0]["total"] == "10.00"


def test_without_a_number_it_says_what_it_took_and_how_to_undo_it(sentinel, expert):
    for _ in range(2):
        expert(10)
        sentinel("pay", "run")
    marked = sentinel("pay", "run", "--mark-paid")
    assert "Recorded statement 2 as paid: 20.00. To undo that: sentinel pay run --cancel 2" in marked.out
    assert "never marked: 1 (10.00)" in marked.err
    assert paid_and_due(sentinel, "--cancel", 2) == ("0.00", "20.00")
    result = sentinel.json("pay", "run", "--mark-paid", "--statement", 1)
    assert (result["paid"], result["due"]) == ("10.00", "10.00")
    assert [event["what"] for event in result["statements"][1]["events"]] == ["written", "paid", "cancelled"]
    assert paid_and_due(sentinel, "--cancel", 1) == ("0.00", "20.00")
    assert paid_and_due(sentinel, "--mark-paid", "--statement", 1) == ("10.00", "10.00")


def test_one_person_is_recorded_with_the_sum_that_was_shown(sentinel, expert):
    expert(10)
    sentinel("pay", "run")
    expert(10)
    assert paid_and_due(sentinel, "--mark-paid", "--only", "eve") == ("10.00", "10.00")


@pytest.mark.parametrize(
    "flags",
    ["--statement 1", "--mark-paid --statement 9", "--cancel 9", "--cancel 1 --mark-paid", "--mark-paid --statement 0"],
)
def test_a_wrong_number_or_pair_of_flags_changes_nothing(sentinel, expert, flags):
    expert(3)
    before = sentinel.json("pay", "run")
    sentinel.refuses("pay", "run", *flags.split())
    assert sentinel.json("pay", "run") == before


def test_a_bonus_is_in_one_file_until_that_is_cancelled(sentinel, campaign):
    collect(campaign, [1])
    first = lines(sentinel.json("pay", "run", "--prolific"))
    collect(campaign, [2])
    second = sentinel.json("pay", "run", "--prolific")
    assert (first.keys(), lines(second).keys()) == ({pid(1)}, {pid(2)})
    assert Path("run/prolific-bonus-1.csv").read_text().startswith(pid(1))
    printed = sentinel("pay", "run", "--prolific").out
    assert "Statement 1 (" in printed and "is not yet recorded" in printed and "--cancel 1" in printed
    direct = sentinel.json("pay", "run")
    assert {row["due"] for row in read_csv("run/payouts.csv")} == {"0.00"} and direct["waiting"] == direct["total"]
    sentinel("pay", "run", "--cancel", 1)
    assert not Path("run/prolific-bonus-1.csv").exists()
    assert lines(sentinel.json("pay", "run", "--prolific")) == first


def test_sums_that_went_out_directly_are_named_before_an_upload(sentinel, campaign):
    collect(campaign, [1])
    sentinel("pay", "run")
    assert "statement 1 (" in sentinel("pay", "run", "--prolific").err
    assert "do not upload run/prolific-bonus-1.csv" in sentinel("pay", "run", "--mark-paid", "--statement", 1).out


def test_a_restored_backup_still_knows_what_was_sent(sentinel, campaign):
    collect(campaign, [1])
    collect(campaign, [2], lambda _: "ann")
    shutil.copytree("run/private", "backup")
    sentinel("pay", "run", "--prolific")
    before = sentinel.json("pay", "run", "--mark-paid", "--statement", sentinel.json("pay", "run")["statement"])
    shutil.copytree("backup", "run/private", dirs_exist_ok=True)
    after = sentinel.json("pay", "run", "--prolific")
    assert (after["payouts"], lines(after)) == (before["payouts"], {})
    assert Decimal(after["paid"]) > 0 < Decimal(after["waiting"])
    shutil.copytree("backup", "run/private", dirs_exist_ok=True)
    Path("run/statements/history.json").write_text("{")
    assert "is damaged" in sentinel.refuses("pay", "run")
    Path("run/statements/history.json").unlink()
    assert "holds statements up to 2" in sentinel("pay", "run").err


def test_each_batch_of_answer_files_is_a_study_of_its_own(sentinel):
    campaign, studies = plan(Path()), []
    batch = campaign.planned.batch
    while len(studies) < 2:
        rows = read_csv(batch.file)
        if batch.packets:
            studies.append({pid(100 * batch.number + int(row["packet"])) for row in rows})
            campaign.collect(work_of(rows, lambda row, at=batch.number: pid(100 * at + int(row["packet"]))))
        else:
            campaign.collect(work_of(rows, "eve"))
        batch = campaign.next().batch
    files = sentinel.json("pay", "run", "--prolific")["prolific_files"]
    assert [{line[:24] for line in Path(name).read_text().split()} for name in files] == studies
