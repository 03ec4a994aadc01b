"""A first config or the example, for `init`. None of this is exported."""

from sentinel_cli.examples.reviews import write_example
from sentinel_cli.intake.scaffold.proposal import nobody, propose
from sentinel_cli.intake.scaffold.template import Choices

__all__ = ["Choices", "nobody", "propose", "write_example"]
