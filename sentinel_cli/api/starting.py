"""A first config, from the files themselves; or the example. None of this is exported."""

from pathlib import Path

from sentinel_cli.campaign.results.alternatives import gold_cautions
from sentinel_cli.config.document import parse_document
from sentinel_cli.config.load import ConfigFile
from sentinel_cli.errors import InputError
from sentinel_cli.intake.project import read_project
from sentinel_cli.intake.scaffold.draft import Ask, Proposal, nobody
from sentinel_cli.intake.scaffold.proposal import propose
from sentinel_cli.intake.scaffold.template import Choices

__all__ = ["Choices", "nobody", "propose_campaign", "write_example"]


def write_example(folder: Path) -> float:
    from sentinel_cli.examples import reviews  # which brings in SciPy

    return reviews.write_example(folder)


def propose_campaign(pool: Path, gold: Path | None, out: Path, choices: Choices, ask: Ask) -> Proposal:
    """Unless it leaves something open, the config is first tried on the files."""
    proposal = propose(pool, gold, out, choices, ask)
    if not proposal.open_questions and (proposal.has_gold or choices.has_expert):
        out.parent.mkdir(parents=True, exist_ok=True)
        source = ConfigFile(parse_document(proposal.text, "The config"), out.parent)
        try:
            proposal.warnings += gold_cautions(read_project(source.campaign(), source.folder))
        except InputError as error:
            raise InputError(
                f"{error} Nothing was written. This is the config so far, to save and mend:\n\n{proposal.text}"
            ) from None
    return proposal
