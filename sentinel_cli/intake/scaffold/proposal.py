"""A first config, put together from what the files show."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from sentinel_cli.data.readers import read_table
from sentinel_cli.data.table import Table
from sentinel_cli.data.values import BLANKS
from sentinel_cli.errors import InputError
from sentinel_cli.intake.labels.agreement import PLAIN_Z
from sentinel_cli.intake.scaffold.ai_output import AiOutput
from sentinel_cli.intake.scaffold.columns import ai_candidates, name_rank, truth_candidates
from sentinel_cli.intake.scaffold.draft import Ask, Proposal, comment, nobody, quote, written
from sentinel_cli.intake.scaffold.layout import beside_pool, id_of, open_items, rater_columns, repeats_an_id, who_column
from sentinel_cli.intake.scaffold.profiles import BOOKKEEPING, HUMAN, Profile, profiles, sampled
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
    gold_columns = profiles(gold_table) if gold_path else None
    proposer = _Proposer(columns, ask, proposal, in_hand=choices.random_gold)

    # The truth, who gave it, and what identifies an item.
    raters = drawing.get("raters")
    truth = proposer.truth(gold_columns, gold_table, choices.label or (raters[0] if isinstance(raters, list) else None))
    if truth is None and choices.random_gold:
        raise InputError(
            f"{pool_path} has no part-filled column that looks like true labels. Name their column with --label, or "
            "their file with --gold."
        )
    known, labelled = (truth, _with_a_label(gold_table, truth)) if isinstance(truth, Profile) else (None, None)
    who = who_column(gold_columns or columns, known) if known else None
    ids = id_of(table, columns, gold_table if gold_path else None, repeats=bool(who) or isinstance(raters, str))
    if proposer.raters:
        drawing["raters"] = [one.name for one in proposer.raters]
    elif who and labelled and repeats_an_id(labelled, ids):
        drawing.setdefault("raters", who.name)

    # The AI's output. A gold file without it is matched to the pool by id.
    has_ids = bool(gold_path and ids and all(map(gold_table.has, ids)))
    if known and labelled and has_ids and not proposer.has_ai_column(known, labelled, choices.prelabel):
        known, labelled = beside_pool(table, labelled, ids, known, [one.name for one in columns])
        gold_table = table
    output = AiOutput(columns, ask, proposal, table.name, many_classes=choices.has_expert or choices.random_gold)
    ai_lines, used = output.lines(known, labelled, choices.prelabel)

    dataset = [f"path: {_relative(pool_path, out)}", *([f"records: {quote(records)}"] if records else [])]
    dataset += [*([f"id: {written(ids if ids[1:] else ids[0])}"] if ids else []), *ai_lines]
    is_census = bool(known and known.filled == 1 and not gold_path)
    dataset += proposer.weight_lines(choices.weight, drawing, is_census)
    gold = [f"path: {_relative(gold_path, out)}"] if gold_path else []
    if truth is not None and (choices.label or not isinstance(drawing.get("raters"), list)):
        gold.append(f"label: {quote(truth.name)}  # the truth" if isinstance(truth, Profile) else truth)
    gold += [f"{name}: {written(value)}" for name, value in drawing.items()]
    proposal.in_hand, proposal.has_gold = in_hand_text(dataset, gold), truth is not None

    hidden = [one for one in columns if one.name in ids or one in (truth, who, *proposer.raters)]
    dataset += proposer.show([*used, *hidden], gold_table)
    numeric = known is not None and known.span is not None and len(known.counts) > 2
    stem = re.sub(r"\W+", "-", pool_path.name.partition(".")[0]).strip("-")[:60]
    proposal.text = config_text(f"{stem}-campaign".lstrip("-"), quote(out.name), dataset, gold, numeric, choices)
    return proposal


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
