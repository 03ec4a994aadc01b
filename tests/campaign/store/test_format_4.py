"""A format-4 campaign, stored part-way through. Never regenerate it.

It has 300 synthetic tickets with a class, a rating and a set of codes, and follows an earlier campaign on half of them.
A simulated expert has settled its first round by second looks. It has a note, a flag, a changed label, changed
instructions and an attached column.
"""

import shutil

import pytest

from sentinel_cli import Campaign
from sentinel_cli.campaign.store import open_campaign, remarks
from tests.support import codebooks
from tests.support.helpers import FIXTURES, write_csv


def test_it_opens_whole_and_goes_on(sentinel):
    campaign = Campaign.open(shutil.copytree(FIXTURES / "format-4" / "several", "run"))
    found, status = campaign.estimate(), campaign.status()
    ends = [end for one in found.results[:2] for end in (one.estimate, one.lower, one.upper)]
    assert ends == pytest.approx([0.500291, 0.424323, 0.577280, 3.077143, 2.850890, 3.295588], rel=1e-5)
    assert (found.kept_labels, found.changed_labels, found.further_looks) == (45, 1, 27)
    assert (status.flagged, status.instructions_changed, str(campaign.pay().total)) == ({"54": 1}, [2], "57.00")
    attached = campaign.estimate(ask={"kind": "f1", "of": "copy", "label": "tone", "class": "angry"})
    assert attached.estimate == pytest.approx(0.909626, rel=1e-5)
    with open_campaign(campaign.folder) as store:
        assert [one.text for one in remarks.by_task_and_person(store).values()] == ["A simulated note."]
        rows = zip(store.tasks_of(3), store.shown(3)["text"], strict=True)
        answers = [(task.task_id, "eve", *codebooks.truth_of(text)) for task, text in rows]
    campaign.collect(write_csv("a.csv", ["task_id", "annotator", *codebooks.FIELDS], answers))
    assert campaign.next().batch.number == 4
