"""`sentinel init`."""

from pathlib import Path
from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, show
from sentinel_cli.errors import InputError
from sentinel_cli.files import write_file


def init(
    pool: Annotated[Path | None, typer.Argument(help="Your file of items and AI labels.")] = None,
    gold: Annotated[Path | None, typer.Option(metavar="FILE", help="Items whose truth you know.")] = None,
    out: Annotated[Path | None, typer.Option(help="campaign.yaml by default; for --example, the folder demo.")] = None,
    budget: Annotated[float, typer.Option(min=0.01, help="The most to spend.")] = 500,
    base_pay: Annotated[float, typer.Option(min=1e-6, help="Pay per task.")] = 0.10,
    seconds: Annotated[float, typer.Option(min=0.01, help="How long a careful check takes.")] = 20,
    hourly_wage: Annotated[float, typer.Option(min=0.01, help="What an annotator's hour is worth.")] = 18,
    random_gold: Annotated[bool, typer.Option("--random-gold", help="The gold was drawn at random.")] = False,
    example: Annotated[bool, typer.Option("--example", help="Write a synthetic campaign to try.")] = False,
    as_json: AsJson = False,
) -> None:
    """Write a campaign config from your files."""
    if example == (pool is not None):
        raise InputError("Give either a pool file or --example.")
    if random_gold and gold is None:
        raise InputError("--random-gold describes the file of --gold. Give that too.")
    if pool is None:
        from sentinel_cli.api.starting import write_example

        out = out or Path("demo")
        truth = write_example(out)
        text = (
            f"Wrote synthetic reviews and two configs to {out}.\n"
            f"Its true share of happy reviews is {truth:.3f}.\n"
            f"Next, with an expert:\n  sentinel plan {out / 'review.yaml'} --out {out / 'rounds'}\n"
            f"  sentinel simulate {out / 'rounds'} {out / 'truth.csv'} --to-end\n"
            f"Or with a gold bank and no expert:\n  sentinel plan {out / 'campaign.yaml'} --out {out / 'run'}\n"
            f"  sentinel collect {out / 'run'} {out / 'answers.csv'}"
        )
        files = {
            "config": "campaign.yaml",
            "answers": "answers.csv",
            "review_config": "review.yaml",
            "labels": "truth.csv",
        }
        show({key: out / name for key, name in files.items()} | {"truth": truth}, text, as_json)
        return
    from sentinel_cli.api.starting import Prices, propose

    out = out or Path("campaign.yaml")
    text = propose(pool, gold, out, Prices(budget, base_pay, seconds, hourly_wage), random_gold)
    write_file(out, text, exclusive=True)
    warnings = (
        ["A campaign needs true labels. Make a gold bank and name it under `gold`, or replace that with `review`."]
        if gold is None
        else []
    )
    show(
        {"config": out}, f"{text}\nWrote {out}. The columns are a guess: check them, and the prices.", as_json, warnings
    )
