"""The files in which tasks go out."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from sentinel_cli.data.table import header_key
from sentinel_cli.errors import InputError
from sentinel_cli.exchange import label_studio
from sentinel_cli.files import csv_text, decode, from_text
from sentinel_cli.labels.codebook import Codebook, Filled

TASKS_FILE, IMPORT_FILE, LABELING_FILE = "tasks.csv", "label-studio-tasks.json", "label-studio-config.xml"
TERMS_FILE, PACKETS_FOLDER = "terms.txt", "packets"
OUTGOING = (TASKS_FILE, TERMS_FILE, IMPORT_FILE, LABELING_FILE)
ROUTING = {header_key("packet"), header_key("not_for")}
RESERVED = {header_key(name) for name in ("task_id", "prelabel", *label_studio.EXPORT_COLUMNS)}


@dataclass(frozen=True)
class TaskSheet:
    """Tasks as people see them. `cells` holds each shown column, in the order of `ids`.

    An expert's sheet has no `prelabels`, and with second looks it says whom each task is `not_for`.
    """

    ids: list[str]
    cells: dict[str, list[str]]
    prelabels: list[Filled] | None
    codebook: Codebook
    packets: list[int] | None = None
    not_for: list[str] | None = None

    def write(self, folder: Path, terms: str) -> None:
        """Into a folder that has none of these files. Audits repeat between packets, so each also gets its own."""
        routing = {name: one for name, one in (("packet", self.packets), ("not_for", self.not_for)) if one is not None}
        columns: dict[str, Sequence[object]] = {"task_id": self.ids, **routing, **self.cells}
        if self.prelabels is not None:
            written = zip(*map(self.codebook.written, self.prelabels), strict=True)
            columns |= dict(zip(prelabel_columns(self.codebook), written, strict=True))
        rows, by_packet = list(zip(*columns.values(), strict=True)), defaultdict(list)
        for packet, row in zip(self.packets or (), rows, strict=False):
            by_packet[packet].append(row)
        files = {
            TASKS_FILE: csv_text(list(columns), rows),
            TERMS_FILE: terms,
            IMPORT_FILE: label_studio.import_file(self.ids, self.cells, self.prelabels, self.codebook, routing),
            LABELING_FILE: label_studio.labeling_config(self.cells, self.codebook, for_expert=self.prelabels is None),
        }
        files |= {packet_file(packet): csv_text(list(columns), own) for packet, own in by_packet.items()}
        for name, text in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_bytes(text.encode())


def prelabel_columns(codebook: Codebook) -> list[str]:
    return [f"prelabel_{one.name}" for one in codebook.fields] if len(codebook.fields) > 1 else ["prelabel"]


def packet_file(number: int) -> str:
    return f"{PACKETS_FOLDER}/packet-{number}.csv"


def packet_files(folder: Path, numbers: Iterable[int]) -> list[Path] | None:
    return [folder / packet_file(number) for number in sorted(set(numbers) - {0})] or None


def read_shown(folder: Path, ids: list[str]) -> dict[str, list[str]]:
    """The shown columns of a campaign that keeps them only in its tasks file, in the order of `ids`."""
    path = folder / TASKS_FILE
    if not path.is_file():
        raise InputError(f"{path} is missing, and holds what people are shown. Restore it as `sentinel plan` wrote it.")
    csv.field_size_limit(2**31 - 1)
    rows = {
        row.get("task_id"): row
        for row in csv.DictReader(io.StringIO(decode(path.read_bytes(), str(path))[0], newline=""))
    }
    if not rows.keys() >= set(ids):
        raise InputError(f"{path} no longer holds every task. Restore it as `sentinel plan` wrote it.")
    names = [name for name in rows[ids[0]] if name and header_key(name) not in RESERVED]
    return {from_text(name): [from_text(rows[task_id][name] or "") for task_id in ids] for name in names}


def headings(columns: list[str], packets: bool = False, codebook: Codebook | None = None) -> list[str]:
    """A heading for each shown column that no answer file would mistake for one of its own."""
    names: list[str] = []
    own = [*codebook.names, *prelabel_columns(codebook)] if codebook else []
    reserved = RESERVED | set(map(header_key, own)) | (ROUTING if packets else set())
    for name in columns:
        while header_key(name) in reserved or name in names:
            name = f"item_{name}"
        names.append(name)
    return names
