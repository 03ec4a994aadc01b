"""A first config, put together from what the files show."""

import os
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from sentinel_cli.data.readers import read_table
from sentinel_cli.data.table import Table
from sentinel_cli.data.values import BLANKS
from sentinel_cli.errors import InputError
from sentinel_cli.intake.labels.agreement import PLAIN_Z
from sentinel_cli.intake.scaffold.ai_output import AiOutput
from sentinel_cli.intake.scaffold.columns import ai_candidates, is_label, name_rank, truth_candidates
from sentinel_cli.intake.scaffold.draft import Ask, Proposal, comment, nobody, quote, written
from sentinel_cli.intake.scaffold.layout import beside_pool, id_of, open_items, rater_columns, repeats_an_id, who_column
from sentinel_cli.intake.scaffold.profiles import BOOKKEEPING, HUMAN, Profile, profiles, sampled
from sentinel_cli.intake.scaffold.several import Pair, label_names_of, separator_of, side_by_side
from sentinel_cli.intake.scaffold.template import Choices, config_text, in_hand_text
from sentinel_cli.spelling import key
from sentinel_cli.wording import some

NONE_OF_THESE = "none of these"
WEIGHT = r"weight|^wg?t$"
SHOWN_TEXT = 20  # characters
MOST_SHOWN = 6


def _relative(path: Path, config: Path) -> str:
    try:
        return quote(Path(os.path.relpath(path, config.parent)).as_posix())
    except ValueError:  # another drive
        return quote(path.resolve().as_posix())


def propose(pool_path: Path, gold_path: Path | None, out: Path, choices: Choices, ask: Ask = nobody) -> Proposal:
    if gold_path and gold_path.exists() and pool_path.exists() and gold_path.samefile(pool_path):
        gold_path = None
    table, records = open_items(pool_path)
    gold_table, drawing, proposal = read_table(gold_path) if gold_path else table, dict(choices.drawing), Proposal()
    columns = [one for one in profiles(table) if one.name not in (drawing.get("chance"), drawing.get("whole"))]
    # An AI's empty cell lists no codes.
    columns = [replace(one, filled=1.0) if one.says_ai and separator_of([one]) else one for one in columns]
    gold_columns = profiles(gold_table) if gold_path else None
    proposer = _Proposer(columns, ask, proposal, in_hand=choices.random_gold)

    files = _Files(table, gold_table, columns, gold_columns)
    pairs = {} if choices.prelabel or choices.label else side_by_side(table, columns, gold_columns)
    found = _several_labels(files, proposer, choices, pairs) if pairs else _one_label(files, proposer, choices, drawing)
    dataset = [f"path: {_relative(pool_path, out)}", *([f"records: {quote(records)}"] if records else [])]
    dataset += [
        *([f"id: {written(found.ids if found.ids[1:] else found.ids[0])}"] if found.ids else []),
        *found.dataset,
    ]
    dataset += proposer.weight_lines(choices.weight, drawing, found.is_census)
    gold = [*([f"path: {_relative(gold_path, out)}"] if gold_path else []), *found.gold]
    gold += [f"{name}: {written(value)}" for name, value in (drawing | found.raters).items()]
    proposal.in_hand, proposal.has_gold = in_hand_text(dataset, gold, found.labels), found.has_gold
    if choices.random_gold and not found.has_gold:
        raise _no_truth(pool_path)
    dataset += proposer.show([*found.used, *(one for one in columns if one.name in found.ids)], found.shown_in)
    stem = re.sub(r"\W+", "-", pool_path.name.partition(".")[0]).strip("-")[:60]
    name = f"{stem}-campaign".lstrip("-")
    proposal.text = config_text(name, quote(out.name), dataset, gold, found.numeric, choices, found.labels)
    return proposal


def _no_truth(file: object) -> InputError:
    return InputError(
        f"{file} has no part-filled column that looks like true labels. Name their column with --label, or their file "
        "with --gold."
    )


class _Files(NamedTuple):
    """Without a file of its own, `gold` is the pool, and has no `gold_columns`."""

    pool: Table
    gold: Table
    columns: list[Profile]
    gold_columns: list[Profile] | None


@dataclass(frozen=True, kw_only=True)
class _Found:
    """The lines on the labels, by section.

    Attributes:
        used: The columns that people must not see.
        shown_in: Shown columns must be in this table too.
        raters: The key `raters`, if the files show it.
    """

    ids: list[str]
    dataset: list[str]
    gold: list[str]
    labels: list[str] = field(default_factory=list)
    used: list[Profile]
    shown_in: Table
    raters: dict[str, str | bool | list[str]]
    has_gold: bool
    is_census: bool = False
    numeric: bool = False


def _one_label(
    files: _Files, proposer: "_Proposer", choices: Choices, drawing: dict[str, str | bool | list[str]]
) -> _Found:
    """One column of the AI's, which may hold sets, or several labels' rows."""
    table, gold_table, columns, gold_columns = files
    # The truth, who gave it, and what identifies an item.
    raters, own_raters = drawing.get("raters"), dict[str, str | bool | list[str]]()
    long = label_names_of(table, columns, who_column(columns, None))
    is_wide = bool(long and gold_columns and sum(map(gold_table.has, long[0].counts)) > 1)  # a column for each label
    named = choices.label or (raters[0] if isinstance(raters, list) else None)
    truth = None if is_wide else proposer.truth(gold_columns, gold_table, named)
    if truth is None and choices.random_gold and not is_wide:
        raise _no_truth(table.name)
    known, labelled = (truth, _with_a_label(gold_table, truth)) if isinstance(truth, Profile) else (None, None)
    who = who_column(gold_columns or columns, known) if known or is_wide else None
    repeats = bool(who) or isinstance(raters, str)
    ids = [long[1].name] if long else id_of(table, columns, gold_table if gold_columns else None, repeats=repeats)
    row_ids = [*ids, *([long[0].name] if long and not is_wide else ())]
    if proposer.raters:
        own_raters["raters"] = [one.name for one in proposer.raters]
    elif who and not raters and repeats_an_id(gold_table if labelled is None else labelled, row_ids):
        own_raters["raters"] = who.name

    # The AI's output. A gold file without it is matched to the pool by id.
    has_ids = bool(gold_columns and ids and all(map(gold_table.has, row_ids)))
    if known and labelled and has_ids and not proposer.has_ai_column(known, labelled, choices.prelabel):
        known, labelled = beside_pool(table, labelled, row_ids, known, [one.name for one in columns])
        gold_table = table
    candidates = [one for one in columns if not long or one not in long]
    output = AiOutput(
        candidates, proposer.ask, proposer.proposal, table.name, choices.has_expert or choices.random_gold
    )
    ai_lines, used = output.lines(known, labelled, choices.prelabel)
    gold = []
    if truth is not None and (choices.label or not isinstance((drawing | own_raters).get("raters"), list)):
        gold.append(f"label: {quote(truth.name)}  # the truth" if isinstance(truth, Profile) else truth)
    return _Found(
        ids=ids,
        dataset=[
            *([f"label_names: {quote(long[0].name)}  # a row for each item and label"] if long else ()),
            *ai_lines,
        ],
        gold=gold,
        used=[*used, *(one for one in columns if one in (truth, who, *proposer.raters, *(long or ())))],
        shown_in=table if is_wide else gold_table,
        raters=own_raters,
        has_gold=truth is not None or is_wide,
        is_census=bool(known and known.filled == 1 and not gold_columns),
        numeric=known is not None and known.span is not None and len(known.counts) > 2,
    )


def _several_labels(files: _Files, proposer: "_Proposer", choices: Choices, pairs: dict[str, Pair]) -> _Found:
    """Side by side."""
    table, gold_table, columns, gold_columns = files
    has_gold, lines, used = any(one.truth for one in pairs.values()), list[str](), list[Profile]()
    who = who_column(gold_columns or columns, None) if has_gold else None
    ids = id_of(table, columns, gold_table if gold_columns else None, repeats=bool(who))
    for name, (column, truth, confidence) in pairs.items():
        output = AiOutput([column, *confidence], proposer.ask, proposer.proposal, table.name, many_classes=True)
        own, _ = output.lines(truth, _with_a_label(gold_table, truth) if truth else None, column.name)
        lines += [
            f"{quote(name)}:",
            *(f"  {line}" for line in own),
            *([f"  gold: {quote(truth.name)}"] if truth else ()),
        ]
        used += [column, *confidence, *([truth] if truth else ())]
    proposer.proposal.remarks.append(
        f"Items have {len(pairs)} labels: {some(pairs, 12)}. For just one, name its column with --prelabel."
    )
    if others := [one.name for one in columns if one.says_ai and is_label(one) and one not in used]:
        proposer.proposal.warnings.append(
            f"Not taken as labels: {some(others)}. To add one, list it under `labels` in a config, with "
            "`not_applicable` if its cells say so."
        )
    return _Found(
        ids=ids,
        dataset=[],
        gold=["# `labels` names the true columns"] * has_gold,
        labels=lines,
        used=[*used, *([who] if who else ())],
        shown_in=table if ids else gold_table,
        raters={"raters": who.name}
        if who and "raters" not in choices.drawing and repeats_an_id(gold_table, ids)
        else {},
        has_gold=has_gold,
    )


def _with_a_label(gold: Table, truth: Profile) -> Table:
    blanks = [word for word in BLANKS if word not in map(key, truth.counts)]
    return sampled(gold.keep(~gold.empty(truth.name, blanks)))


@dataclass
class _Proposer:
    pool: list[Profile]
    ask: Ask
    proposal: Proposal
    in_hand: bool  # whether the user has said that there are true labels
    raters: list[Profile] = field(default_factory=list)

    def truth(self, gold: list[Profile] | None, table: Table, named: str | None) -> Profile | str | None:
        """The column of true labels, the line that asks for it, or None if there is none."""
        if named:
            return _find(gold or self.pool, table, named, "--label")
        candidates = truth_candidates(self.pool, gold, self.in_hand)
        if not candidates and gold is not None:
            raise InputError(f"{table.name} has only the pool's columns. Add one with the true labels.")
        if gold is None and not (
            self.in_hand and len(candidates) == 1
        ):  # it must say what it is, or agree with something
            candidates = [one for one in candidates if name_rank(one) or self._is_predicted(one, table)]
        if not candidates:
            return None
        self.raters = rater_columns([one for one in candidates if name_rank(one) == name_rank(candidates[0])])
        if self.raters:
            return self.raters[0]
        names = [one.name for one in candidates]
        ranks = [(name_rank(one), one.named(r"\d$")) for one in candidates[:2]]
        if (len(candidates) == 1 and (gold is not None or self.in_hand or ranks[0][0])) or (
            ranks[0][0] and ranks[0] != ranks[-1]
        ):
            if names[1:]:
                self.proposal.remarks.append(f"The truth is taken from `{names[0]}`. Also possible: {some(names[1:])}.")
            return candidates[0]
        question = "Which column holds the true labels?"
        answer = self.ask(question, [*names, NONE_OF_THESE])
        if answer is None:
            return self.proposal.leave_open("label", question, names)
        return None if answer == NONE_OF_THESE else candidates[names.index(answer)]

    def _is_predicted(self, column: Profile, table: Table) -> bool:
        rows = sampled(table.keep(~table.empty(column.name, BLANKS)))
        candidates = ai_candidates(self.pool, column, rows)
        return any((one.column.says_ai or self.in_hand) and one.agreement.z > PLAIN_Z for one in candidates)

    def weight_lines(self, named: str | None, drawing: dict[str, str | bool | list[str]], is_census: bool) -> list[str]:
        """If every row of a weighted file has a label, any strata are the file's own, and leave `drawing`."""
        if named:
            strata = drawing.pop("strata") if is_census and "strata" in drawing else None
            return [f"weight: {quote(named)}", *([f"strata: {written(strata)}"] if strata else [])]
        for one in self.pool:
            if one.named(WEIGHT) and one.span and 0 < one.span[0] < one.span[1]:
                self.proposal.warnings.append(
                    f"`{one.name}` looks like sampling weights, and is not used. If it is, give `--weight {one.name}`, "
                    "with --strata for the columns within which the file was sampled."
                )
        return []

    def has_ai_column(self, truth: Profile, gold: Table, named: str | None) -> bool:
        """Whether a gold file holds the AI's output too."""
        return (
            gold.has(named) and key(named) != key(truth.name) if named else bool(ai_candidates(self.pool, truth, gold))
        )

    def show(self, used: list[Profile], gold: Table) -> list[str]:
        """The long texts, in the file's order."""
        names = {key(column.name) for column in used}
        rest = [
            c for c in self.pool if key(c.name) not in names and not c.named(f"{BOOKKEEPING}|{HUMAN}|conf|score|prob")
        ]
        rest = [column for column in rest if gold.has(column.name)]
        texts = [column for column in rest if column.span is None and not column.named(r"reason|rationale|explanation")]
        free = [column for column in texts if not column.is_classes]
        longest = sorted(free or texts, key=lambda column: -column.length)
        chosen = [column for column in longest if column.length > SHOWN_TEXT][:MOST_SHOWN] or longest[:1] or rest[:3]
        shown = [column for column in rest if column in chosen]
        if not free:
            self.proposal.campaign_remarks.append(
                "No column looks like an item's own text. Check what `show` lets people see."
            )
        lines = [f"show: [{', '.join(quote(column.name) for column in shown)}]  # what people see"]
        if left_out := [column.name for column in texts if column not in shown]:
            lines.append(f"# Text that they will not see: {comment(some(left_out, 8))}")
        return lines


def _find(columns: list[Profile], table: Table, name: str, flag: str) -> Profile:
    table.find(name, flag)
    column = next((one for one in columns if key(one.name) == key(name)), None)
    if column is None:
        raise InputError(f"{table.name}: `{name}` is empty throughout. Fill some in, or leave {flag} out.")
    return column
