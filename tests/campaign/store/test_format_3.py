"""A format-3 campaign, stored part-way through. Never regenerate it.

It has 300 synthetic items, with ratings that may not apply. Its gold was drawn as whole chats within regions, and
labelled by two simulated raters who sometimes tie. A simulated expert has answered the first batch, and was paid for
half of it by statement 1; statement 2, for the rest, is open.
"""

import shutil

import pytest

from tests.support.helpers import FIXTURES


def test_it_opens_whole_and_goes_on(sentinel):
    shutil.copytree(FIXTURES / "format-3" / "drawn", "run")
    found = sentinel.json("estimate", "run")
    assert (found["estimate"], found["lower"], found["upper"]) == pytest.approx(
        (2.648272, 2.545761, 2.754059), rel=1e-5
    )
    assert found["questions"][0]["results"][1]["estimate"] == pytest.approx(0.777778, rel=1e-5)
    payroll = sentinel.json("pay", "run")
    assert (payroll["paid"], payroll["due"], payroll["statement"]) == ("12.00", "12.00", 2)
    assert sentinel.json("pay", "run", "--mark-paid", "--statement", 2)["due"] == "0.00"
    assert sentinel.json("next", "run")["batch"]["for"] == "expert"
