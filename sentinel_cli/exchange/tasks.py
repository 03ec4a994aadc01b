"""The files in which tasks go out."""

from collections.abc import Sequence
from dataclasses import dataclass

from sentinel_cli.data.table import header_key
from sentinel_cli.exchange import label_studio
from sentinel_cli.files import csv_text
from sentinel_cli.labels import LabelKind

TASKS_FILE, IMPORT_FILE, LABELING_FILE = "tasks.csv", "label-studio-tasks.json", "label-studio-config.xml"
TERMS_FILE = "terms.txt"
RESERVED = {header_key(name) for name in ("task_id", "prelabel", *label_studio.EXPORT_COLUMNS)}


@dataclass(frozen=True)
class TaskSheet:
    """Tasks as people see them. `cells` holds each shown column, in the order of `ids`.

    An expert's sheet has no `prelabels`.
    """

    ids: list[str]
    cells: dict[str, list[str]]
    prelabels: list[str] | None
    labels: LabelKind
    packets: list[int] | None = None

    def files(self) -> dict[str, str]:
        """Each file's name and text."""
        columns: dict[str, Sequence[object]] = {"task_id": self.ids}
        if self.packets is not None:
            columns["packet"] = self.packets
        columns |= self.cells
        if self.prelabels is not None:
            columns["prelabel"] = self.prelabels
        return {
            TASKS_FILE: csv_text(list(columns), zip(*columns.values(), strict=True)),
            IMPORT_FILE: label_studio.import_file(self.ids, self.cells, self.prelabels, self.labels, self.packets),
            LABELING_FILE: label_studio.labeling_config(self.cells, self.labels),
        }


def headings(columns: list[str], packets: bool = False) -> list[str]:
    """A heading for each shown column that no answer file would mistake for one of its own."""
    names: list[str] = []
    for name in columns:
        while header_key(name) in RESERVED or name in names or (packets and header_key(name) == "packet"):
            name = f"item_{name}"
        names.append(name)
    return names
