"""Neither the files that are sent nor the media in them mark an audit."""

from pathlib import Path

import pytest

from tests.support.helpers import read_csv
from tests.support.serving import copy_of, in_packets

PNG, JPEG = b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff\xe0"


def test_each_packet_has_a_file_of_its_own(sentinel):
    planned = copy_of(sentinel).planned
    packets = [read_csv(path) for path in planned.packet_files]
    assert [row for rows in packets for row in rows] == read_csv("run/tasks.csv")
    assert [{row["packet"] for row in rows} for rows in packets] == [{str(at + 1)} for at in range(len(packets))]
    assert "Send each person one file from run/packets. Keep tasks.csv to yourself" in repr(planned)


@pytest.mark.parametrize(("ending", "start", "warns"), [("png", PNG, True), ("jpg", PNG, True), ("jpg", JPEG, False)])
def test_plan_notices_gold_in_another_format(sentinel, ending, start, warns):
    names = [f"{row}.{ending}" if row < 400 else f"{row}.jpg" for row in range(1200)]
    for row, name in enumerate(names):
        Path(name).write_bytes(start if row < 400 else JPEG)
    warnings = in_packets(Path(), {"picture": names}, size=1200, budget=12).planned.warnings
    found = [one for one in warnings if "marks the audits" in one]
    assert len(found) == warns and all(f".{ending} (image/png) in the gold" in one for one in found)
