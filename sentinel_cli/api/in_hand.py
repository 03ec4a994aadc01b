"""Answers from labels in hand: a config with random gold, or just a table. None of this is exported."""

import re
from pathlib import Path

from sentinel_cli.api.sources import InHand
from sentinel_cli.campaign.results.alternatives import HAND_PICKED, gold_cautions, gold_findings
from sentinel_cli.campaign.results.export import export_pool
from sentinel_cli.config.document import parse_document, read_document
from sentinel_cli.config.estimand import EstimateOptions
from sentinel_cli.config.load import ConfigFile, ConfigSource, open_config
from sentinel_cli.errors import InputError
from sentinel_cli.exchange.export import check_name
from sentinel_cli.intake.clues import find_clue
from sentinel_cli.intake.project import Project, read_project
from sentinel_cli.intake.scaffold.draft import Proposal
from sentinel_cli.intake.scaffold.proposal import propose
from sentinel_cli.intake.scaffold.template import Choices
from sentinel_cli.report.receipts import Exported, Written

WAYS = ("random", "strata", "chance", "whole", "by_truth")
IN_A_CONFIG = " That takes a config: --print-config gives one to start from."


def from_config(config: ConfigSource) -> InHand:
    return InHand(_with_random_gold(config))


def export(config: Path, out: Path, overwrite: bool) -> Exported:
    check_name(out, overwrite)
    return export_pool(gold_findings(_with_random_gold(config)), None, out)


def report(source: InHand, folder: Path, out: Path | None, *, share: bool) -> Written:
    from sentinel_cli.report.campaign_page import answer_page
    from sentinel_cli.report.page import write_page
    from sentinel_cli.report.shared_page import shared_page

    page = shared_page(source.methods(EstimateOptions())) if share else answer_page(source.estimate(EstimateOptions()))
    return write_page(page, folder, out, share=share)


def _with_random_gold(given: ConfigSource) -> Project:
    """If every row has a label, it does not matter how they were drawn."""
    if isinstance(given, Path) and is_table(given):
        raise InputError(
            f"{given} is a table, and this takes a config. `sentinel estimate {given} --print-config` gives one."
        )
    source = open_config(given)
    gold = source.document.data.get("gold")
    is_declared = isinstance(gold, dict) and any(gold.get(key) not in (None, False, "false") for key in WAYS)
    config = source.campaign({"gold": {"random": True}} if gold and not is_declared else None)
    if config.gold.gives_an_estimate:
        project = read_project(config, source.folder)
        if is_declared or all(len(one.in_pool) == len(one.table) for one in project.datasets):
            return project
    raise InputError(
        f"{source.document.name} gives an estimate only from gold that was drawn at random. Say how under gold: "
        "`random: true`, `strata: COLUMN`, `chance: COLUMN`, `whole: COLUMN` or `by_truth: true`. Otherwise run "
        "`sentinel plan`, and give this command the folder that it writes."
    )


def is_table(path: Path) -> bool:
    """Whether a file is data. A config may have any ending but that of a table, or be JSON."""
    if path.suffix.lower() in (".yaml", ".yml") or not path.is_file():
        return False
    if path.suffix.lower() in (".csv", ".tsv", ".jsonl", ".parquet", ".xlsx"):
        return True
    try:
        return "dataset" not in read_document(path, str(path)).data
    except InputError:
        return True


def config_for(table: Path, gold: Path | None, choices: Choices) -> Proposal:
    """Whole numbers in a run are taken as ratings, whose answer also has the share of each."""
    return propose(
        table, gold, Path("config.yaml"), choices, lambda _, options: "amounts" if "amounts" in options else None
    )


def _read_as_proposed(table: Path, proposal: Proposal) -> Project:
    config = ConfigFile(parse_document(proposal.in_hand, "The config"), Path()).campaign()
    return read_project(config.model_copy(update={"name": table.name}), Path())


def printed_config(table: Path, gold: Path | None, choices: Choices) -> tuple[str, list[str]]:
    """With warnings of what it leaves open, or gets wrong."""
    proposal = config_for(table, gold, choices)
    try:
        notes = gold_cautions(_read_as_proposed(table, proposal))
    except InputError as error:
        notes = [f"It is not ready yet. {error}"]
    return proposal.in_hand, [*proposal.warnings, *notes]


def from_table(table: Path, gold: Path | None, choices: Choices, *, is_sure: bool) -> InHand:
    """Unless the user `is_sure` that the labels are random, a file that says otherwise is refused."""
    proposal = config_for(table, gold, choices)
    for question in proposal.open_questions:
        by_flag = re.sub(r"Set `(label|prelabel)` to", r"Give --\1 with", question)
        raise InputError(f"{table}: {by_flag}{IN_A_CONFIG * (by_flag == question)}")
    try:
        project = _read_as_proposed(table, proposal)
    except InputError as error:
        raise InputError(f"{error}{IN_A_CONFIG * bool(re.search(r'dataset|gold[.]', str(error)))}") from None
    dataset = project.first
    if not is_sure and (clue := next(filter(None, map(find_clue, project.samples)), None)):
        raise InputError(
            f"{table}: the labels do not look as if they were drawn {'that way' if dataset.sample else 'at random'}: "
            f"{clue.seen}. If they were {clue.guess}, add `{clue.flag}`. If they are random after all, add "
            f"`--random`. {HAND_PICKED}"
        )
    project = project.with_notes(before=proposal.warnings)
    lines = [*project.understood, *proposal.remarks]
    if not (choices.drawing.keys() - {"raters"} or is_sure) and len(dataset.in_pool) < len(dataset.table):
        lines.append(
            "This assumes that the labelled rows were drawn at random, one by one. If not, see `sentinel estimate "
            "--help`."
        )
    return InHand(project, lines)
