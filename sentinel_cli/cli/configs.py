"""The commands that write and check configs."""

import sys
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sentinel_cli.cli import drawing
from sentinel_cli.cli.output import AsJson, show, show_result
from sentinel_cli.errors import InputError
from sentinel_cli.files import write_file

if TYPE_CHECKING:
    from sentinel_cli.api.starting import Choices


def init(
    pool: Annotated[Path | None, typer.Argument(help="Your file of items and AI labels.")] = None,
    gold: drawing.Gold = None,
    out: Annotated[Path | None, typer.Option(help="campaign.yaml by default; for --example, the folder demo.")] = None,
    budget: Annotated[float, typer.Option(min=0.01, help="The most to spend.")] = 500,
    base_pay: Annotated[float, typer.Option(min=1e-6, help="Pay per task.")] = 0.10,
    seconds: Annotated[float, typer.Option(min=0.01, help="How long a careful check takes.")] = 20,
    hourly_wage: Annotated[float, typer.Option(min=0.01, help="What an annotator's hour is worth.")] = 18,
    random_gold: Annotated[bool, typer.Option("--random-gold", help="The gold was drawn at random.")] = False,
    prelabel: drawing.Prelabel = None,
    label: drawing.Label = None,
    weight: drawing.Weight = None,
    raters: drawing.Raters = None,
    strata: drawing.Strata = None,
    chance: drawing.Chance = None,
    whole: drawing.Whole = None,
    by_truth: drawing.ByTruth = False,
    review_price: Annotated[float | None, typer.Option(min=0, help="Have an expert, at this price a label.")] = None,
    most_reviews: Annotated[int | None, typer.Option(min=1, help="Have an expert, for at most so many labels.")] = None,
    experts: Annotated[int, typer.Option(min=1, max=1000, help="How many experts share the work.")] = 1,
    experts_only: Annotated[bool, typer.Option("--experts-only", help="Have no annotators.")] = False,
    packet_size: Annotated[int | None, typer.Option(min=10, help="Tasks that one annotator does.")] = None,
    people: Annotated[int | None, typer.Option(min=1, help="Instead: the size of a fixed team.")] = None,
    no_input: Annotated[bool, typer.Option("--no-input", help="Ask nothing, even in a terminal.")] = False,
    example: Annotated[bool, typer.Option("--example", help="Write a synthetic campaign to try.")] = False,
    as_json: AsJson = False,
) -> None:
    """Write a campaign config from your files."""
    if example == (pool is not None):
        raise InputError("Give either a pool file or --example.")
    if pool is None:
        _example(out or Path("demo"), as_json)
        return
    if packet_size and people:
        raise InputError("Give --packet-size or --people, not both.")
    if experts_only and (packet_size or people or (review_price is None and most_reviews is None)):
        raise InputError("--experts-only needs --review-price or --most-reviews, and takes no packets.")
    from sentinel_cli.api.starting import Choices, nobody, propose_campaign

    out = out or Path("campaign.yaml")
    if out.exists():
        raise InputError(f"{out} exists and is not overwritten. Move it, or choose another --out.")
    keys = drawing.gold_keys(strata, chance, whole, by_truth, raters)
    in_hand = random_gold or bool(keys.keys() - {"raters"})
    choices = Choices(
        budget, base_pay, seconds, hourly_wage, in_hand, prelabel=prelabel, label=label, weight=weight, drawing=keys
    )
    choices = replace(choices, review_price=review_price, most_reviews=most_reviews, experts_only=experts_only)
    choices = replace(choices, packet_size=packet_size, people=people, experts=experts)
    is_interactive = sys.stdin.isatty() and sys.stdout.isatty() and not (as_json or no_input)
    if is_interactive and not choices.has_expert:
        choices = _ask_about_people(choices)
    proposal = propose_campaign(pool, gold, out, choices, _ask if is_interactive else nobody)
    write_file(out, proposal.text, exclusive=True)
    warnings = [f"{question} Until then, {out} is refused." for question in proposal.open_questions]
    warnings += proposal.warnings
    if not (proposal.has_gold or choices.has_expert):
        warnings.append(
            "A campaign needs true labels. Make a gold bank and name it under `gold`, or use `review` instead."
        )
    ending = f"Wrote {out}. Check it with `sentinel validate {out} --with-data`, and check the prices."
    remarks = [*proposal.remarks, *proposal.campaign_remarks]
    record = {"config": out, "open_questions": proposal.open_questions, "remarks": remarks}
    show(record, "\n".join([proposal.text, *remarks, ending]), as_json, warnings)


def _ask(question: str, options: list[str]) -> str:
    show(None, "\n".join([question, *(f"  {number}. {option}" for number, option in enumerate(options, 1))]), False)
    while not 1 <= (number := typer.prompt("Number", type=int)) <= len(options):
        pass
    return options[number - 1]


def _amount(question: str, default: float, least: float = 0.0) -> float:
    while not least <= (amount := typer.prompt(question, default, type=float)) <= 1e12:
        pass
    return float(amount)


def _ask_about_people(choices: "Choices") -> "Choices":
    """Most users should have an expert and packets, so those are the defaults."""
    if typer.confirm("Can an expert, such as you, label a few hundred items? It is the surest way", default=True):
        price = _amount("What does one such label cost? 0 if it is your own time", 0)
        most = _amount("How many at most? 0 for no cap", 0 if price else 300)
        choices = replace(choices, review_price=price, most_reviews=int(most) or None)
        if not typer.confirm("Do you also have annotators to pay?", default=True):
            return replace(choices, experts_only=True)
    if choices.people or choices.packet_size:
        return choices
    team = int(_amount("How many annotators, if they are a fixed team? 0 for a panel", 0))
    return replace(choices, people=team or None, packet_size=None if team else 40)


def _example(out: Path, as_json: bool) -> None:
    from sentinel_cli.api.starting import write_example

    truth = write_example(out)
    text = (
        f"Wrote synthetic data and its configs to {out}.\n"
        f"Its true share of happy reviews is {truth:.3f}.\n"
        f"With labels already in hand:\n  sentinel estimate {out / 'labelled.csv'}\n"
        f"For a campaign with an expert:\n  sentinel plan {out / 'review.yaml'} --out {out / 'rounds'}\n"
        f"  sentinel simulate {out / 'rounds'} {out / 'truth.csv'} --to-end\n"
        f"Or with a gold bank and no expert:\n  sentinel plan {out / 'campaign.yaml'} --out {out / 'run'}\n"
        f"  sentinel collect {out / 'run'} {out / 'answers.csv'}\n"
        f"For three classes and two AI judges, see {out / 'judges.yaml'}; for a next version, {out / 'v2.yaml'}."
    )
    files = {"config": "campaign.yaml", "answers": "answers.csv", "review_config": "review.yaml", "labels": "truth.csv"}
    show({key: out / name for key, name in files.items()} | {"truth": truth}, text, as_json)


def validate(
    config: Annotated[str, typer.Argument(help="A YAML file, or a bundled name.")],
    with_data: Annotated[bool, typer.Option("--with-data", help="Also read and check its data files.")] = False,
    as_json: AsJson = False,
) -> None:
    """Check a config without running it."""
    from sentinel_cli.api.configs import validate_config

    show_result(validate_config(config, with_data), as_json, "note")


class Kind(StrEnum):
    EXPERIMENT = "experiment"
    CAMPAIGN = "campaign"


def schema(kind: Annotated[Kind, typer.Argument()] = Kind.EXPERIMENT, as_json: AsJson = True) -> None:
    """Print a config's JSON Schema, for editors."""
    from sentinel_cli.api.configs import json_schema

    show(json_schema(campaign=kind is Kind.CAMPAIGN), "", as_json)
