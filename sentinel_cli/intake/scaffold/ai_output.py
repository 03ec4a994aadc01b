"""The lines of a first config that name the AI's output, and say what its labels are."""

import re
from dataclasses import dataclass

from sentinel_cli.config.document import FILL_IN
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.intake.labels.agreement import PLAIN_Z
from sentinel_cli.intake.labels.spellings import FEW_ROWS
from sentinel_cli.intake.labels.verdicts import VERDICT_NAME
from sentinel_cli.intake.scaffold.columns import Candidate, ai_candidates, is_amount, is_convincing, two_classes
from sentinel_cli.intake.scaffold.draft import Ask, Proposal, comment, quote
from sentinel_cli.intake.scaffold.profiles import LONG_TEXT, Profile
from sentinel_cli.intake.scaffold.several import separator_of
from sentinel_cli.labels.classes import are_binary
from sentinel_cli.spelling import key
from sentinel_cli.wording import some

AMOUNTS = "they are amounts, not classes"
RATING = r"rating|score|stars|grade|level|quality|likert"
FAILURE = r"garbage|error|invalid|pars|timeout|unknown|^\W+$"
WEAK = 0.4  # agreement beyond chance


@dataclass
class AiOutput:
    """`many_classes` says whether there will be the true labels that more than two classes need."""

    pool: list[Profile]
    ask: Ask
    proposal: Proposal
    file: str
    many_classes: bool

    def lines(self, truth: Profile | None, gold: Table | None, named: str | None) -> tuple[list[str], list[Profile]]:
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
                return [self.proposal.leave_open("prelabel", question, names)], [one.column for one in candidates]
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
        return [
            f"label_is: {answer}" if answer else self.proposal.leave_open("label_is", question, ["verdict", "class"])
        ]

    def _output_lines(self, best: Candidate, truth: Profile | None) -> tuple[list[str], list[Profile]]:
        column, name = best.column, quote(best.column.name)
        if sets := separator_of([column, *([truth] if truth else ())]):
            codes = f"classes: [{', '.join(map(quote, sets[1]))}]  # each is a yes/no label"
            return [f"prelabel: {name}  # the AI's codes", codes, f'separator: "{sets[0]}"  # a cell lists several'], [
                column
            ]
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
            lines.append(f"positive: {quote(most)}  # the class to ask about, of: {comment(some(names, 8))}")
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
                return self.proposal.leave_open("classes", f"{question} {advice}", [str(numbers)])
            return f"classes: {numbers}" if answer == "classes" else as_range
        question = f"`{column.name}` holds the codes {some(numbers, 10)}. Which class is to be asked about?"
        answer = self.ask(question, [*map(str, numbers), AMOUNTS])
        if answer is None:
            return self.proposal.leave_open("positive", f"{question} {advice}", list(map(str, numbers)))
        return as_range if answer == AMOUNTS else f"positive: {answer}  # the class to ask about"


def _richest(candidates: list[Candidate]) -> Candidate:
    """A probability that agrees just as the best label does is that label, with its confidence."""
    best = candidates[0]
    twins = (one for one in candidates if one.column.is_probability and one.agreement[:2] == best.agreement[:2])
    return next(twins, best) if best.agreement.z else best


def _classes_line(names: list[str]) -> str:
    if len(names) > 2:
        return f"classes: [{', '.join(map(quote, names))}]  # add any that the AI never gives"
    names = [*names, FILL_IN][:2]
    return f"classes: [{quote(names[0])}, {quote(names[1])}]  # class 0, class 1"
