"""The annotator of Yin, Su and Li (ICML 2026), section 2."""

from dataclasses import dataclass

import numpy as np

from sentinel_cli.arrays import Real


@dataclass(frozen=True)
class Behavior:
    """Catch curve q, effort cost c and utility of money u, each a power law.

        q(e) = catch_ceiling * e ** catch_exponent
        c(e) = cost_scale * e ** cost_exponent / cost_exponent
        u(b) = b ** utility_exponent

    The defaults are the paper's. An *incentive* is the utility that one more
    unit of catch rate brings on a task: `rho * u(bonus)` under sentinel pay.

    >>> float(Behavior().effort(0.1 * 8))
    0.8
    """

    catch_exponent: float = 1.0
    catch_ceiling: float = 1.0
    cost_scale: float = 1.0
    cost_exponent: float = 2.0
    utility_exponent: float = 1.0

    def catch_rate(self, effort: Real) -> Real:
        return self.catch_ceiling * effort**self.catch_exponent

    def effort_for(self, catch_rate: Real) -> Real:
        """The effort that reaches a catch rate, or 1 if none does."""
        return np.minimum(catch_rate / self.catch_ceiling, 1.0) ** (1 / self.catch_exponent)

    def utility(self, money: Real) -> Real:
        return money**self.utility_exponent

    def money(self, utility: Real) -> Real:
        return utility ** (1 / self.utility_exponent)

    def incentive(self, effort: Real) -> Real:
        """The least incentive that sustains an effort: c'(e) / q'(e)."""
        slope = self.catch_ceiling * self.catch_exponent
        return self.cost_scale / slope * effort ** (self.cost_exponent - self.catch_exponent)

    def effort(self, incentive: Real) -> Real:
        """The best response in [0, 1]: the first-order condition, or its corner at 1."""
        share = np.minimum(incentive / self.incentive(1.0), 1.0)
        return share ** (1 / (self.cost_exponent - self.catch_exponent))
