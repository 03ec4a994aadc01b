"""A first config or the example, for `init`. None of this is exported."""

from sentinel_cli.campaign.example import write_example
from sentinel_cli.intake.scaffold import Prices, propose

__all__ = ["Prices", "propose", "write_example"]
