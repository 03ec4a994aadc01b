"""What the labels of a config's files mean, settled once for the pool and the gold alike."""

from dataclasses import dataclass, replace

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.dataset import Columns
from sentinel_cli.config.estimand import EstimandConfig
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.intake.labels.agreement import NOTHING, PLAIN_Z, class_agreement
from sentinel_cli.intake.labels.probabilities import read_chances, read_class_chances
from sentinel_cli.intake.labels.spellings import MAX_CATEGORIES, Spelling, by_convention, common, counted
from sentinel_cli.intake.labels.verdicts import ACCURACY, VERDICTS, doubt_classes, doubt_verdicts, verdict_spelling
from sentinel_cli.labels import Classes, LabelKind, Scale
from sentinel_cli.labels.classes import are_binary
from sentinel_cli.spelling import key
from sentinel_cli.wording import percent, quoted, some

# How far under chance the AI may fall before a reading is doubted. The less the config says, the sooner.
DOUBT_Z = {"word": -1.0, "number": -2.5}


@dataclass(frozen=True)
class Meaning:
    """The kind of label, and for classes how each column spells them.

    Attributes:
        labels: What people are asked for.
        classes: What `ai` and `truth` read into. For accuracy those are the AI's own classes, not right and wrong.
        judged: For accuracy: whether a true label is a class, to compare the AI's with, rather than a verdict.
        derived: For two classes: whether `truth` reads a verdict on the AI's label, from which the class follows.
    """

    labels: LabelKind
    classes: Classes | None = None
    ai: Spelling | None = None
    truth: Spelling | None = None
    judged: bool = False
    derived: bool = False


@dataclass(frozen=True)
class Evidence:
    """The `pool`, and the rows of `gold` that have a true label in the column `label`. There may be none."""

    config: Columns
    pool: Table
    gold: Table
    label: str

    @property
    def true_counts(self) -> dict[str, int]:
        return counted(self.gold, self.label) if len(self.gold) else {}

    @property
    def ai_counts(self) -> dict[str, int]:
        """Of the pool and the gold together."""
        if not self.config.prelabel:
            return {}
        counts = counted(self.pool, self.config.prelabel)
        if len(self.gold) and self.gold is not self.pool:
            known = set(map(key, counts))
            counts |= {n: rows for n, rows in counted(self.gold, self.config.prelabel).items() if key(n) not in known}
        return counts


def settle(evidence: Evidence, estimand: EstimandConfig, notes: list[str]) -> Meaning:
    config = evidence.config
    if estimand.by_verdict:
        return _for_accuracy(evidence, notes)
    if config.label_is == "verdict":
        return _from_verdicts(evidence, notes)
    if config.range:
        return Meaning(Scale(range=(config.range[0], config.range[1])))
    if not (config.classes or config.positive) and _is_numeric(evidence, estimand, notes):
        return Meaning(Scale())
    return _spelled(evidence, _classes(evidence), notes)


def _is_numeric(evidence: Evidence, estimand: EstimandConfig, notes: list[str]) -> bool:
    config, gold, pool = evidence.config, evidence.gold, evidence.pool
    if config.label_type or config.confidence:
        return config.label_type == "numeric"
    if not len(gold) and config.prediction:
        guess = pool.loose_numbers(config.prediction)[0]
        if np.any(guess < 0) or np.any(guess > 1) or config.uncertainty:
            return True
        notes.append(
            f"`{config.prediction}` lies between 0 and 1, so it is read as the probability of class 1. Name the "
            "classes with dataset.classes, or set `dataset.label_type: numeric` if the label is a number."
        )
        return False
    table, column = (gold, evidence.label) if len(gold) else (pool, config.prelabel or "")
    if not table.is_numeric(column):
        return False
    if len(table.head().codes(column)[1]) > MAX_CATEGORIES:
        return True
    names = counted(table, column)
    if are_binary(names if len(gold) else common(names)) or (config.prelabel and not pool.is_numeric(config.prelabel)):
        return False
    if config.prediction and estimand.kind not in ("poisson", "quantile"):
        _refuse_classes_as_numbers(evidence, list(names))
    elif config.prelabel and len(names) == 2 and are_binary(common(evidence.ai_counts)):
        return False  # the truth is coded 1/2, say, and the AI 0/1
    return True


def _refuse_classes_as_numbers(evidence: Evidence, names: list[str]) -> None:
    """Beside a probability, a stray 2 among 0 and 1, or the codes 1 and 2, are no amounts."""
    gold, label = evidence.gold, evidence.label
    guess, truth = evidence.pool.loose_numbers(evidence.config.prediction or "")[0], gold.loose_numbers(label)[0]
    if np.any(guess < 0) or np.any(guess > 1):
        return
    if len(names) > 2 and np.mean(np.isin(truth, (0, 1))) > 0.9:
        fix = "Correct it, list it under dataset.missing, or set `dataset.label_type: numeric`."
        gold.refuse(~np.isin(truth, (0, 1)), label, f"The other labels are 0 or 1. {fix}")
    if len(names) == 2 and np.nanmax(np.abs(truth - 0.5)) > 0.5:
        raise InputError(
            f"{gold.name}: `{label}` holds only {some(sorted(names))}, and the prediction is a probability. Name "
            f"them under dataset, class 0 first: `classes: [{', '.join(sorted(names))}]`. If they are amounts, set "
            "`label_type: numeric`."
        )


def _classes(evidence: Evidence) -> Classes:
    config, true, said = evidence.config, evidence.true_counts, evidence.ai_counts
    if config.classes:
        return Classes(tuple(config.classes))
    if config.positive:
        names = [*true, *said]
        coded = [counts for counts in (true, said) if counts and are_binary(common(counts))]
        if key(config.positive) not in map(key, names) and len(coded) < bool(true) + bool(said):
            raise InputError(f"dataset.positive is {quoted(config.positive)}, but the labels are {some(names)}.")
        # An answer of 1 must not pass as one more class that is not the positive one.
        rest = {key(name) for name in names if not (are_binary([name]) and coded and not config.positive.isdigit())}
        return Classes((f"not {config.positive}", config.positive), tuple(sorted(rest)))
    usual_true, usual_said = (common(counts) for counts in (true, said))
    two_codes = len(usual_true) == 2 and said and all(key(name).lstrip("-").isdigit() for name in usual_true)
    if are_binary(usual_said) and (are_binary(usual_true) or two_codes):
        for pair in (("no", "yes"), ("false", "true")):
            if (usual_said or usual_true) and set(map(key, usual_said or usual_true)) <= set(pair):
                return Classes(pair)
        return Classes()
    table, column, names = (evidence.gold, evidence.label, list(true))
    if not true or are_binary(usual_true):
        table, column, names = evidence.pool, config.prelabel or "", usual_said
    names = sorted(names, key=key)
    fix = f"Name them, class 0 first, under dataset: `classes: [{', '.join([*names, 'OTHER'][:2])}]`"
    if len(names) > 2:
        fix = (
            f"Name them under dataset, `classes: [{some(names, 30)}]`, which needs `review` or random gold. Or ask "
            f"about one against the rest: `positive: {names[0]}`"
        )
    raise InputError(f"{table.name}: `{column}` holds the classes {some(names)}. {fix}.")


def _spelled(evidence: Evidence, classes: Classes, notes: list[str]) -> Meaning:
    """Read both columns into the classes, and let their agreement settle or overrule what names do not."""
    config, true, said = evidence.config, evidence.true_counts, evidence.ai_counts
    ai, truth = by_convention(classes, said), by_convention(classes, true)
    _refuse_unrelated(evidence, classes, ai, truth)
    if ai is None and (truth is None or not true):
        pair = _pair(said)
        raise InputError(
            f"{evidence.pool.name}: `{config.prelabel}` holds {some(common(said))}, and nothing shows which is "
            f"{classes.names[1]}. Say so under dataset: {pair.recode(config.prelabel or '', classes)}, or the reverse."
        )
    meaning = Meaning(classes, classes, ai or _pair(said), truth or _pair(true))
    has_guess = said or config.prediction or config.probabilities
    if meaning.truth and meaning.truth.how != "name" and has_guess and not config.label_is:
        doubt_classes(evidence.gold, evidence.label, guessed_classes(evidence.gold, config, meaning))
    column = "ai" if ai is None or (truth and truth.how == "name") else "truth"
    spelling, name = getattr(meaning, column), config.prelabel or "" if column == "ai" else evidence.label
    if spelling.how == "name":
        return meaning

    agreement = NOTHING
    if true and meaning.truth and has_guess:
        guessed = guessed_classes(evidence.gold, config, meaning)
        agreement = class_agreement(guessed, meaning.truth.read(evidence.gold, evidence.label))
    if spelling.how == "evidence":
        if abs(agreement.z) < PLAIN_Z:
            raise InputError(
                f"{evidence.gold.name}: `{name}` holds {some(spelling.meanings)}, and the AI's agreement with the "
                f"truth does not show which is {classes.names[1]}. Say so under dataset: "
                f"{spelling.recode(name, classes)}, or the reverse."
            )
        spelling = spelling if agreement.z > 0 else spelling.swapped()
        notes.append(
            f"In `{name}`, {spelling.in_words(classes)}: only that way round does the AI agree with the truth."
        )
    elif agreement.z < DOUBT_Z[spelling.how] and not config.trust_labels:
        raise InputError(
            f"{evidence.gold.name}: if in `{name}` {spelling.in_words(classes)}, the AI agrees with the truth on "
            f"{percent(agreement.share)}, where chance gives {percent(agreement.chance)}. So they are probably the "
            f"other way round. Say which is which under dataset: {spelling.swapped().recode(name, classes)}."
        )
    return replace(meaning, ai=spelling) if column == "ai" else replace(meaning, truth=spelling)


def _from_verdicts(evidence: Evidence, notes: list[str]) -> Meaning:
    alone = replace(evidence, gold=evidence.gold.head(0))
    meaning = _spelled(alone, _classes(alone), notes)
    if meaning.classes is None or meaning.classes.groups > 2 or meaning.classes.rest is not None:
        raise InputError(
            "With more than two classes, a verdict does not tell the true class. Ask for `estimand: {kind: accuracy}`."
        )
    return replace(meaning, truth=verdict_spelling(ACCURACY, evidence.true_counts), derived=True)


def _pair(counts: dict[str, int]) -> Spelling:
    return Spelling({name: label for label, name in enumerate(sorted(map(key, common(counts))))}, "evidence")


def guessed_classes(table: Table, config: Columns, meaning: Meaning) -> Array:
    """The AI's class on each row; negative where it gave none."""
    if config.prelabel and meaning.ai:
        return meaning.ai.read(table, config.prelabel)
    if config.probabilities:
        return np.nan_to_num(read_class_chances(table, config, [])[0], nan=-1)
    chances = read_chances(table, config.prediction or "", config.confidence_scale, [], words=False)
    return np.where(np.isnan(chances), -1, chances > 0.5)


def _refuse_unrelated(evidence: Evidence, classes: Classes, ai: Spelling | None, truth: Spelling | None) -> None:
    """Against the rest, any name is class 0. So a column in quite other words would pass as all class 0."""
    true, said = (set(map(key, counts)) for counts in (evidence.true_counts, evidence.ai_counts))
    if not (true and said and truth and ai) or classes.rest is None or true & said:
        return
    for names, spelling, column in ((true, truth, evidence.label), (said, ai, evidence.config.prelabel)):
        if spelling.how == "name" and not names & set(map(key, classes.names)):
            raise InputError(
                f"{evidence.gold.name}: `{column}` holds {some(sorted(names))}, and never {classes.names[1]}. Say "
                f"which that is under dataset, as in `recode: {{{column}: {{{min(names)}: {classes.names[1]}}}}}`."
            )


def _for_accuracy(evidence: Evidence, notes: list[str]) -> Meaning:
    """A true label may be the item's class, or a verdict on the AI's label."""
    config, true, said = evidence.config, evidence.true_counts, evidence.ai_counts
    if not config.prelabel:  # any named classes are then the two verdicts
        verdicts = Classes(tuple(config.classes)) if config.classes else ACCURACY
        return Meaning(verdicts, verdicts, truth=verdict_spelling(verdicts, true))
    named = set(map(key, config.classes or said))
    worded = set(map(key, true)) <= VERDICTS.keys() and not named & VERDICTS.keys()
    if not true or worded or config.label_is == "verdict":
        return Meaning(ACCURACY, ACCURACY, truth=verdict_spelling(ACCURACY, true))
    if config.classes:
        return replace(_spelled(evidence, Classes(tuple(config.classes)), notes), labels=ACCURACY, judged=True)
    if are_binary([*true, *common(said)]):
        return replace(_spelled(evidence, Classes(), notes), labels=ACCURACY, judged=True)
    if named & set(map(key, true)):
        classes = Classes(tuple({key(name): name for name in [*said, *true]}.values()))
        spelling = Spelling({key(name): label for label, name in enumerate(classes.names)})
        return Meaning(ACCURACY, classes, spelling, spelling, judged=True)
    if not are_binary(true) or config.label_is:
        raise InputError(
            f"{evidence.gold.name}: `{evidence.label}` holds {some(true)}, and `{config.prelabel}` holds "
            f"{some(said)}, so the AI would never be right. Match them with dataset.recode."
        )
    verdicts_read = verdict_spelling(ACCURACY, true)
    if len(common(said)) == 2:
        pair = sorted(common(said), key=key)
        doubt_verdicts(evidence.gold, evidence.label, _pair(said).read(evidence.gold, config.prelabel), pair)
        names = ", ".join(pair)
        notes.append(
            f"In `{evidence.label}`, {verdicts_read.in_words(ACCURACY)}: it is read as a verdict on the AI's label. "
            f"If it gives the true class instead, name the classes under dataset, 0 first: `classes: [{names}]`."
        )
    return Meaning(ACCURACY, ACCURACY, truth=verdicts_read)
