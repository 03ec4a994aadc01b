"""From the chosen columns to the lines of a config.

What the files do not settle is put to the user through `ask`. If there is nobody to ask, the key
is written as FILL_IN, which every command refuses until it is replaced.
"""

import json
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from sentinel_cli.config.document import FILL_IN
from sentinel_cli.data.readers import read_table
from sentinel_cli.data.table import Table
from sentinel_cli.data.values import BLANKS
from sentinel_cli.errors import InputError
from sentinel_cli.intake.labels.agreement import PLAIN_Z
from sentinel_cli.intake.labels.spellings import FEW_ROWS
from sentinel_cli.intake.labels.verdicts import VERDICT_NAME
from sentinel_cli.intake.scaffold.columns import (
    WHO,
    Candidate,
    ai_candidates,
    is_amount,
    is_convincing,
    name_rank,
    truth_candidates,
    two_classes,
)
from sentinel_cli.intake.scaffold.layout import beside_pool, id_of, open_items, rater_columns, who_column
from sentinel_cli.intake.scaffold.profiles import BOOKKEEPING, HUMAN, LONG_TEXT, Profile, profiles, sampled
from sentinel_cli.intake.scaffold.template import Choices, config_text, in_hand_text
from sentinel_cli.labels.classes import are_binary
from sentinel_cli.spelling import key
from sentinel_cli.wording import some

Ask = Callable[[str, list[str]], str | None]  # a question and its options, to one of those or None
NONE_OF_THESE = "none of these"
AMOUNTS = "they are amounts, not classes"
RATING = r"rating|score|stars|grade|level|quality|likert"
FAILURE = r"garbage|error|invalid|pars|timeout|unknown|^\W+$"
WEIGHT = r"weight|^wg?t$"
WEAK = 0.4  # agreement beyond chance
SHOWN_TEXT = 20  # characters
MOST_SHOWN = 6


def nobody(question: str, options: list[str]) -> None:
    return None


@dataclass
class Proposal:
    """A config's `text`; the `open_questions` left in it as FILL_IN; and `remarks` on what else was considered.

    `in_hand` is the config for an estimate alone, to which the `campaign_remarks` do not apply.
    """

    text: str = ""
    in_hand: str = ""
    has_gold: bool = False
    open_questions: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    campaign_remarks: list[str] = field(default_factory=list)


def quote(text: str) -> str:
    plain = re.fullmatch(r"[A-Za-z0-9_][\w./-]*", text) and text.lower() != "null"
    return text if plain else json.dumps(text, ensure_ascii=not text.isprintable())


def _comment(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _relative(path: Path, config: Path) -> str:
    try:
        return quote(Path(os.path.relpath(path, config.parent)).as_posix())
    except ValueError:  # another drive
        return quote(path.resolve().as_posix())


def propose(pool_path: Path, gold_path: Path | None, out: Path, choices: Choices, ask: Ask = nobody) -> Proposal:
    if gold_path and gold_path.exists() and pool_path.exists() and gold_path.samefile(pool_path):
        gold_path = None
    table, records = open_items(pool_path)
    gold_table, drawing = read_table(gold_path) if gold_path else table, dict(choices.drawing)
    named = [name for value in drawing.values() for name in (value if isinstance(value, list) else [value])]
    columns = [one for one in profiles(table) if one.name not in (drawing.get("chance"), drawing.get("whole"))]
    proposer = _Proposer(
        columns, ask, Proposal(), table.name, choices.has_expert or choices.random_gold, choices.random_gold
    )
    gold_columns, raters = profiles(gold_table) if gold_path else None, drawing.get("raters")
    truth = proposer.truth(gold_columns, gold_table, choices.label or (raters[0] if isinstance(raters, list) else None))
    known, labelled = None, None
    if isinstance(truth, Profile):
        blanks = [word for word in BLANKS if word not in map(key, truth.counts)]
        known, labelled = truth, sampled(gold_table.keep(~gold_table.empty(truth.name, blanks)))
        if who := who_column(gold_columns or columns, truth):
            drawing.setdefault("raters", who.name)
        if proposer.raters:
            drawing["raters"] = [one.name for one in proposer.raters]
    ids = id_of(table, columns, gold_table if gold_path else None, repeats=isinstance(drawing.get("raters"), str))
    is_matched = bool(gold_path and ids and all(map(gold_table.has, ids)))
    if not ids and "raters" not in choices.drawing and not proposer.raters:
        drawing.pop("raters", None)
    if known and labelled and is_matched and not proposer.has_ai_column(known, labelled, choices.prelabel):
        known, labelled = beside_pool(table, labelled, ids, known, [one.name for one in columns])
    ai_lines, used = proposer.ai(known, labelled, choices.prelabel)
    dataset = [f"path: {_relative(pool_path, out)}", *([f"records: {quote(records)}"] if records else [])]
    dataset += [*([f"id: {_written(ids if ids[1:] else ids[0])}"] if ids else []), *ai_lines]
    dataset += proposer.weight_lines(
        choices.weight, drawing, is_census=bool(known and known.filled == 1 and not gold_path)
    )
    gold = [f"path: {_relative(gold_path, out)}"] if gold_path else []
    if truth is None and choices.random_gold:
        raise InputError(
            f"{pool_path} has no part-filled column that looks like true labels. Name their column with --label, or "
            "their file with --gold."
        )
    if truth is not None and (choices.label or not isinstance(drawing.get("raters"), list)):
        gold.append(f"label: {quote(truth.name)}  # the truth" if isinstance(truth, Profile) else truth)
    gold += [f"{name}: {_written(value)}" for name, value in drawing.items()]
    proposal = replace(proposer.proposal, in_hand=in_hand_text(dataset, gold), has_gold=truth is not None)
    proposal.remarks = list(proposal.remarks)
    hidden = [
        one for one in columns if one.name in (*ids, *named) or one.named(WHO) or one in (truth, *proposer.raters)
    ]
    dataset += proposer.show(
        [*used, *hidden], table if is_matched and labelled is not None and labelled.name == table.name else gold_table
    )
    numeric = known is not None and known.span is not None and len(known.counts) > 2
    stem = re.sub(r"\W+", "-", pool_path.name.partition(".")[0]).strip("-")[:60]
    text = config_text(f"{stem}-campaign".lstrip("-"), quote(out.name), dataset, gold, numeric, choices)
    return replace(proposal, text=text, campaign_remarks=proposer.proposal.remarks[len(proposal.remarks) :])


def _written(value: str | bool | list[str]) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(quote, value))}]"
    return "true" if isinstance(value, bool) else quote(value)


@dataclass
class _Proposer:
    pool: list[Profile]
    ask: Ask
    proposal: Proposal
    file: str
    many_classes: bool  # whether the campaign will have the true labels that more than two need
    in_hand: bool  # whether the user has said that there are true labels
    raters: list[Profile] = field(default_factory=list)

    def _left_open(self, config_key: str, question: str, options: list[str]) -> str:
        self.proposal.open_questions.append(f"{question} Set `{config_key}` to one of: {some(options, 12)}.")
        return f"{config_key}: {FILL_IN}  # {_comment(question)} One of: {_comment(some(options, 12))}"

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
            return self._left_open("label", question, names)
        return None if answer == NONE_OF_THESE else candidates[names.index(answer)]

    def _is_predicted(self, column: Profile, table: Table) -> bool:
        rows = sampled(table.keep(~table.empty(column.name, BLANKS)))
        candidates = ai_candidates(self.pool, column, rows)
        return any((one.column.says_ai or self.in_hand) and one.agreement.z > PLAIN_Z for one in candidates)

    def weight_lines(self, named: str | None, drawing: dict[str, str | bool | list[str]], is_census: bool) -> list[str]:
        """If every row of a weighted file has a label, any strata are the file's own, and leave `drawing`."""
        if named:
            strata = drawing.pop("strata") if is_census and "strata" in drawing else None
            return [f"weight: {quote(named)}", *([f"strata: {_written(strata)}"] if strata else [])]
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

    def ai(self, truth: Profile | None, gold: Table | None, named: str | None) -> tuple[list[str], list[Profile]]:
        """The lines that name the AI's output, and the columns that they use."""
        if not named and truth and (by_class := self._probabilities(truth)):
            pairs = ", ".join(f"{quote(name)}: {quote(column.name)}" for name, column in by_class.items())
            need = "" if self.many_classes else "  # these need `review` or random gold"
            return [f"probabilities: {{{pairs}}}{need}"], list(by_class.values())
        candidates = ai_candidates(self.pool, truth, gold) or ai_candidates(self.pool, None, None)
        names = [one.column.name for one in candidates]
        if named:
            column = next((one for one in self.pool if key(one.name) == key(re.sub(r"\[(\d+)\]", r".\1", named))), None)
            if column is None:
                raise InputError(f"{self.file} has no column `{named}` (named by --prelabel).")
            best = candidates[names.index(column.name)] if column.name in names else Candidate(column)
        elif not candidates:
            raise InputError(
                f"{self.file} has no column that looks like an AI's labels or scores. Its columns: "
                f"{some([column.name for column in self.pool], 12)}. Name that column with --prelabel."
            )
        elif is_convincing(candidates) or (len(candidates) == 1 and truth):
            best = _richest(candidates)
        else:
            question = "Which column holds the AI's label?"
            if (answer := self.ask(question, names)) is None:
                return [self._left_open("prelabel", question, names)], [one.column for one in candidates]
            best = candidates[names.index(answer)]
        others = [one for one in candidates if one is not best and (one.column.says_ai or one.agreement.z > 2)]
        if others and not named:
            self.proposal.remarks.append(f"The AI's label is taken from {best}. Also possible: {some(others, 6)}.")
        verdict_line = self._verdict_line(best, truth)
        lines, used = self._output_lines(Candidate(best.column) if verdict_line else best, truth)
        lines += verdict_line
        return lines, [*used, *(one.column for one in others if one.column.says_ai)]

    def _probabilities(self, truth: Profile) -> dict[str, Profile]:
        """If each of more than two classes has one column of probabilities that ends or starts with its name."""
        names, found = sorted(truth.counts, key=key), {}
        for name in names if truth.is_classes and len(names) > 2 else ():
            word = re.escape(name)
            columns = [one for one in self.pool if one.is_probability and one.named(rf"^{word}[\W_]|(^|[\W_]){word}$")]
            if len(columns) != 1:
                return {}
            found[name] = columns[0]
        return found

    def _verdict_line(self, best: Candidate, truth: Profile | None) -> list[str]:
        """A column named like a verdict that hardly goes with the AI's class may well be one."""
        if not truth or not truth.named(VERDICT_NAME) or len(truth.counts) > 2 or best.agreement.strength > WEAK:
            return []
        question = f"Does `{truth.name}` give a verdict on the AI's label, or the item's class?"
        answer = self.ask(question, ["verdict", "class"])
        return [f"label_is: {answer}" if answer else self._left_open("label_is", question, ["verdict", "class"])]

    def _output_lines(self, best: Candidate, truth: Profile | None) -> tuple[list[str], list[Profile]]:
        column, name = best.column, quote(best.column.name)
        pair = two_classes(truth) if truth and not is_amount(truth) and len(two_classes(truth)) <= 2 else None
        if truth and self.many_classes and len(truth.counts) > 2 and truth.span is None and not column.is_probability:
            pair = (
                None if set(map(key, pair or ())) <= set(map(key, column.counts)) else pair
            )  # a rare class is one too
        if column.is_probability and (pair or truth is None):
            lines = [f"prediction: {name}  # the AI's probability of class 1"]
            if pair and not are_binary(pair):
                lines.append(_classes_line(pair[::-1] if best.swapped else pair))
            return lines, [column]
        if is_amount(column) or (truth and is_amount(truth)):
            return [f"prediction: {name}  # the AI's number"], [column]

        lines, used = [f"prelabel: {name}  # the AI's label"], [column]
        names = sorted(
            {key(n): n for n in [*column.usual, *(truth.counts if truth and not pair else ())]}.values(), key=key
        )
        if (
            truth
            and self.many_classes
            and not column.whole
            and set(map(key, truth.counts)) <= set(map(key, column.counts))
        ):
            rare = [name for name, rows in column.counts.items() if rows > FEW_ROWS and len(name) < LONG_TEXT]
            names = sorted({key(n): n for n in [*names, *rare]}.values(), key=key)
        if pair and {*map(key, pair)} & {*map(key, names)} and not column.whole and len(names) != 2:
            names = sorted({key(n): n for n in [*names, *pair]}.values(), key=key)
        if column.whole and len(names) > 2:
            line = self._codes_line(column, truth, names)
            if line.startswith("range"):
                return [f"prediction: {name}  # the AI's number", line], used
            lines.append(line)
        elif len(names) > 2 and self.many_classes:
            names = self._real_classes(column, truth, names)
            lines += [] if are_binary(names) else [_classes_line(names)]
        elif len(names) > 2:
            most = next(iter((truth or column).counts))
            lines.append(f"positive: {quote(most)}  # the class to ask about, of: {_comment(some(names, 8))}")
            lines.append("# With `review` or random gold, you can list them all under `classes` instead.")
        elif are_binary(names) and pair and not are_binary(pair) and not (truth and truth.whole):
            lines.append(_classes_line(pair[::-1] if best.swapped else pair))
        elif not are_binary(names):
            names = two_classes(column) if len(names) == 2 else names
            lines.append(_classes_line(names[::-1] if best.swapped and pair and are_binary(pair) else names))
            shares_a_name = {*map(key, pair or ())} & {*map(key, names)}
            if pair and best.agreement.z > PLAIN_Z and not shares_a_name and not are_binary(pair):
                matched = zip(pair, names[::-1] if best.swapped else names, strict=False)
                codes = ", ".join(f"{quote(true)}: {quote(own)}" for true, own in matched)
                lines.append(f"recode: {{{quote(truth.name if truth else '')}: {{{codes}}}}}  # by the AI's agreement")
        confidences = [one for one in self.pool if one.is_confidence]
        words = set(re.split(r"[\W_]+", column.name.lower()))
        if confidences:
            used.append(max(confidences, key=lambda one: len(words & set(re.split(r"[\W_]+", one.name.lower())))))
            lines.append(f"confidence: {quote(used[-1].name)}  # the chance that it is right")
        return lines, used

    def _real_classes(self, column: Profile, truth: Profile | None, names: list[str]) -> list[str]:
        """An output that many true labels never confirm is the AI's failure."""
        if truth is None or not set(map(key, truth.counts)) & set(map(key, names)):
            return names
        labelled, rows = sum(truth.counts.values()), sum(column.counts.values())
        true = set(map(key, truth.counts))
        strays = [
            n
            for n in names
            if key(n) not in true and (column.counts.get(n, 0) * labelled > 3 * rows or re.search(FAILURE, n, re.I))
        ]
        if strays:
            self.proposal.remarks.append(f"{some(strays)} is never a true label, so it counts as the AI's failure.")
        return [name for name in names if name not in strays]

    def _codes_line(self, column: Profile, truth: Profile | None, names: list[str]) -> str:
        """A few whole numbers are ratings if their names or their run say so; otherwise they may be classes."""
        numbers = sorted(int(key(name)) for name in names if re.fullmatch(r"-?\d+", key(name)))
        as_range = f"range: [{numbers[0]}, {numbers[-1]}]  # the lowest and the highest possible; check them"
        advice = f"If they are amounts, write `range: [{numbers[0]}, {numbers[-1]}]` in its place."
        if column.named(RATING) or (truth and truth.named(RATING)):
            return as_range
        if self.many_classes:
            question = f"Are the numbers {some(numbers, 10)} in `{column.name}` classes or amounts?"
            if (answer := self.ask(question, ["classes", "amounts"])) is None:
                return self._left_open("classes", f"{question} {advice}", [str(numbers)])
            return f"classes: {numbers}" if answer == "classes" else as_range
        question = f"`{column.name}` holds the codes {some(numbers, 10)}. Which class is to be asked about?"
        answer = self.ask(question, [*map(str, numbers), AMOUNTS])
        if answer is None:
            return self._left_open("positive", f"{question} {advice}", list(map(str, numbers)))
        return as_range if answer == AMOUNTS else f"positive: {answer}  # the class to ask about"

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
            self.proposal.remarks.append("No column looks like an item's own text. Check what `show` lets people see.")
        lines = [f"show: [{', '.join(quote(column.name) for column in shown)}]  # what people see"]
        if left_out := [column.name for column in texts if column not in shown]:
            lines.append(f"# Text that they will not see: {_comment(some(left_out, 8))}")
        return lines


def _richest(candidates: list[Candidate]) -> Candidate:
    """A probability that agrees just as the best label does is that label, with its confidence."""
    best = candidates[0]
    twins = (one for one in candidates if one.column.is_probability and one.agreement[:2] == best.agreement[:2])
    return next(twins, best) if best.agreement.z else best


def _find(columns: list[Profile], table: Table, name: str, flag: str) -> Profile:
    table.find(name, flag)
    column = next((one for one in columns if key(one.name) == key(name)), None)
    if column is None:
        raise InputError(f"{table.name}: `{name}` is empty throughout. Fill some in, or leave {flag} out.")
    return column


def _classes_line(names: list[str]) -> str:
    if len(names) > 2:
        return f"classes: [{', '.join(map(quote, names))}]  # add any that the AI never gives"
    names = [*names, FILL_IN][:2]
    return f"classes: [{quote(names[0])}, {quote(names[1])}]  # class 0, class 1"
