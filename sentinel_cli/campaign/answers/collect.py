"""Taking answers into a campaign: one transaction, with a receipt and warnings for each file."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sentinel_cli.campaign.answers.codes import CodeCheck, read_codes
from sentinel_cli.campaign.answers.importer import Importer, Judged
from sentinel_cli.campaign.answers.ledger import Ledger
from sentinel_cli.campaign.answers.not_for import not_for
from sentinel_cli.campaign.answers.people import People
from sentinel_cli.campaign.store import Plan, open_campaign
from sentinel_cli.campaign.store.task_ids import prefix_of
from sentinel_cli.config.dataset import FileFormat
from sentinel_cli.data.readers import Frame
from sentinel_cli.errors import InputError
from sentinel_cli.exchange.answers import AnswerFile, read_answers
from sentinel_cli.exchange.columns import Columns, Expected
from sentinel_cli.exchange.label_studio import may_be_cleared
from sentinel_cli.exchange.users import read_users
from sentinel_cli.labels import Classes
from sentinel_cli.report.receipts import STORED, Collected, Receipt
from sentinel_cli.wording import count, quoted, some

MISTAKES = ("unknown_label", "out_of_range", "outlier", "no_annotator", "unknown_id", "other_campaign")
USABLE = {*STORED, "outdated", "too_late", "not_blind"}


@dataclass(frozen=True)
class Options:
    """What the user says about the files."""

    format: FileFormat
    columns: Columns
    annotator: str | None
    names: Path | None
    codes: str | Mapping[Any, Any] | None
    keep_outliers: bool
    blind: bool


def _pool_columns(plan: Plan) -> list[str]:
    dataset = plan.config["dataset"]
    output = [dataset.get(name) for name in ("prelabel", "prediction", "confidence", "uncertainty")]
    return [*(dataset.get("show") or ()), *plan.display.headings, *filter(None, output)]


def collect(folder: Path, sources: list[Path | Frame], options: Options) -> Collected:
    """All files in one transaction: if one is refused, none is taken."""
    with open_campaign(folder) as store:
        codebook, labels = store.plan.codebook, store.plan.labels
        ids = {task_id for (task_id,) in store.db.execute("SELECT task_id FROM tasks")}
        expected = Expected(labels, ids, _pool_columns(store.plan))
    codes = read_codes(options.codes, codebook)
    files = [
        read_answers(
            source, codebook, expected, options.format, options.columns, options.annotator, f"data frame {number}"
        )
        for number, source in enumerate(sources, 1)
    ]
    users = read_users(options.names) if options.names else []
    with open_campaign(folder, write=True) as store:
        people = People(store.db)
        warnings = people.name(users) + people.learn(entry for file in files for entry in file.entries)
        importer, receipts = (
            Importer(store, people, codes, keep_outliers=options.keep_outliers, blind=options.blind),
            [],
        )
        check = (
            CodeCheck(store, labels, files)
            if isinstance(labels, Classes) and not (codes or codebook.has_several)
            else None
        )
        for file in files:
            known = importer.file_id(file) is not None
            if check and not known:
                check.check(file)
            judged, rows = importer.take(file), defaultdict(list)
            for entry, _, outcome in judged:
                rows[outcome].append(entry.row)
            receipts.append(Receipt(file.name, dict(rows), repeated=not judged))
            if judged:
                _refuse_if_useless(store.plan, file, judged, rows)
                warnings += _warnings(importer, file, judged)
        warnings += check.warnings() if check else []
        if len(lent := [file.name for file in files if file.lent]) > 1:
            warnings.append(f"{some(lent)} all go to {options.annotator}. Files of different people need a call each.")
        ledger = Ledger(store)
        if shared := len(ledger.answers) - len(ledger.counted):
            warnings.append(
                f"{count(shared, 'answer')} on tasks that someone else answered too. All are paid, which the "
                "budget did not plan for; the estimate uses one a task."
            )
        return Collected(receipts, len(ledger.counted), len(store.tasks), warnings)


def _label_problems(plan: Plan, file: AnswerFile, judged: list[Judged]) -> list[str]:
    """The first label of each kind that could not be taken."""
    wanted = "a label for each of " * (len(plan.codebook.fields) > 1) + plan.codebook.allowed
    not_allowed = f"is not {wanted}. Correct it and collect the file again"
    problems = {
        "unknown_label": not_allowed + ("." if plan.codebook.has_several else ", or give its meaning with --codes."),
        "out_of_range": f"{not_allowed}.",
        "outlier": "is far from all that the pool and the gold hold. Correct it and collect the file again, or "
        "collect it with --keep-outliers.",
    }
    first = {outcome: entry for entry, _, outcome in reversed(judged)}
    return [
        f"{file.name}, row {first[outcome].row}: the label {quoted(first[outcome].label)} {problem}"
        for outcome, problem in problems.items()
        if outcome in first
    ]


def _never_issued(plan: Plan, file: AnswerFile, judged: list[Judged]) -> list[str]:
    """Of ids that have this campaign's form, and name none of its tasks."""
    lost = [
        entry for entry, _, outcome in judged if outcome == "unknown_id" and prefix_of(entry.task_id) == plan.prefix
    ]
    if not lost:
        return []
    return [
        f"{file.name}, row {some([entry.row for entry in lost])}: this copy of the campaign never issued ids such as "
        f"{quoted(lost[0].task_id)}, so nobody can tell which items they name. Either they are mistyped, or `private` "
        "was restored from a backup older than their batch. In that case, collect the earlier batches and run `next` "
        "first: the same answers give the same ids again."
    ]


def _refuse_if_useless(plan: Plan, file: AnswerFile, judged: list[Judged], rows: dict[str, list[int]]) -> None:
    if rows.keys() & USABLE:
        return
    if never_issued := _never_issued(plan, file, judged):
        raise InputError(f"{never_issued[0]} Nothing was collected.")
    if rows.keys() <= {"unknown_id", "other_campaign"}:
        origin = "come from another campaign" if "other_campaign" in rows else "are unknown"
        raise InputError(
            f"{file.name}: its task ids, such as {quoted(file.entries[0].task_id)}, {origin}. Those of "
            f"{plan.name} start with {plan.prefix}_. Check the file and the folder; nothing was collected."
        )
    if problems := _label_problems(plan, file, judged):
        raise InputError(f"{problems[0]} Nothing was collected.")
    found = ", ".join(f"{len(numbers):,} {outcome.replace('_', ' ')}" for outcome, numbers in rows.items())
    fix = "Export it again once tasks are answered, leave it out, or name the answers' column with --label-column."
    if "no_annotator" in rows:
        fix = "Name the person with --annotator, or their column with --annotator-column."
    raise InputError(f"{file.name} holds no usable answer ({found}). {fix} Nothing was collected.")


def _warnings(importer: Importer, file: AnswerFile, judged: list[Judged]) -> list[str]:
    plan, tasks = importer.store.plan, importer.store.tasks
    warnings = [*file.notes, *_label_problems(plan, file, judged), *_never_issued(plan, file, judged)]
    if mistakes := sum(outcome in MISTAKES for _, _, outcome in judged):
        warnings.append(f"{file.name}: {count(mistakes, 'row')} could not be used. Such rows are not paid.")
    if edited := [entry.row for entry, _, _ in judged if entry.edited]:
        warnings.append(f"{file.name}, task {some(edited)}: edited by someone else, and credited to the first author.")
    if kept := [e.row for e, _, outcome in judged if outcome in ("rejected", "discarded") and importer.on_record(e)]:
        warnings.append(
            f"{file.name}, row {some(kept)}: rejected or discarded, but this person's answer to the task is on "
            "record from another row or file. That answer still counts and is paid."
        )
    if apart := [entry.row for entry, _, outcome in judged if outcome == "not_blind"]:
        warnings.append(
            f"{file.name}, row {some(apart)}: an expert's label was changed after its batch was closed, so the change "
            "counts as not blind. It corrects the export, and the headline keeps the first label. If it mends a typo, "
            "and nobody looked at the AI's label or at a disputed audit, collect the file again with --blind."
        )
    warnings += _own_items(importer, file, judged)
    zeros = [
        entry.row
        for entry, label, outcome in (judged if file.from_label_studio else ())
        if outcome in STORED
        and any(
            may_be_cleared(one.kind, value) and shown
            for one, value, shown in zip(plan.codebook.fields, label or (), tasks[entry.task_id].prelabels, strict=True)
        )
    ]
    if zeros:
        warnings.append(
            f"{file.name}, row {some(zeros)}: the answer is 0, which Label Studio also submits for a "
            "cleared box. It is taken as 0; check that it was meant."
        )
    return warnings


def _own_items(importer: Importer, file: AnswerFile, judged: list[Judged]) -> list[str]:
    """Of experts who answered a task that was `not_for` them."""
    store, payee = importer.store, importer.people.payee
    new = [entry for entry, _, outcome in judged if outcome == "new"]
    batches = {store.tasks[entry.task_id].batch for entry in new} - {0}
    barred = {task_id: names for number in batches for task_id, names in not_for(store, number).items()}
    if not (rows := [one.row for one in new if payee(one.person) in map(payee, barred.get(one.task_id, ()))]):
        return []
    return [
        f"{file.name}, row {some(rows)}: answered by someone whom `not_for` names. Such a look counts and is paid, but "
        "it can only find slips, and no difference of opinion."
    ]
