"""The files in which tasks go out."""

from dataclasses import dataclass

from sentinel_cli.data.table import header_key
from sentinel_cli.exchange import label_studio
from sentinel_cli.files import csv_text
from sentinel_cli.labels import LabelKind

TASKS_FILE, IMPORT_FILE, LABELING_FILE = "tasks.csv", "label-studio-tasks.json", "label-studio-config.xml"
RESERVED = {header_key(name) for name in ("task_id", "prelabel", *label_studio.EXPORT_COLUMNS)}


@dataclass(frozen=True)
class TaskSheet:
    """Tasks as people see them. `cells` holds each shown column, in the order of `ids`."""

    ids: list[str]
    cells: dict[str, list[str]]
    prelabels: list[str]
    labels: LabelKind

    def files(self) -> dict[str, str]:
        """Each file's name and text."""
        rows = zip(self.ids, *self.cells.values(), self.prelabels, strict=True)
        return {
            TASKS_FILE: csv_text(["task_id", *self.cells, "prelabel"], rows),
            IMPORT_FILE: label_studio.import_file(self.ids, self.cells, self.prelabels, self.labels),
            LABELING_FILE: label_studio.labeling_config(self.cells, self.labels),
        }


def headings(columns: list[str]) -> list[str]:
    """A heading for each shown column that no answer file would mistake for one of its own."""
    names: list[str] = []
    for name in columns:
        while header_key(name) in RESERVED or name in names:
            name = f"item_{name}"
        names.append(name)
    return names
