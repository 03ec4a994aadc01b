"""What does a buyer assume about audits, and how many can the gold bank supply?

A right gold item can be a control, or be perturbed into a sentinel, but not both.
"""

from dataclasses import dataclass

import numpy as np

from sentinel_cli.arrays import Array


@dataclass(frozen=True)
class AuditPolicy:
    """What the buyer assumes of the audits.

    Attributes:
        controls: Whether right pre-labels are audited too.
        catch_rate: The most that people are expected to catch, whatever their effort.
        spoil_rate: How often they are expected to change a right pre-label.
        uniform_share: The share of the sampling score that is the same for every item.
        control_cost: The cost of making a control; by default, that of a sentinel.
        money_step: The unit that a bonus is counted in.
    """

    controls: bool = True
    catch_rate: float = 1.0
    spoil_rate: float = 0.0
    uniform_share: float = 0.2
    control_cost: float | None = None
    money_step: float = 0.01


@dataclass(frozen=True)
class Bank:
    """The gold items in each group.

    Attributes:
        wrong: Those that the AI got wrong, which are sentinels as they stand.
        right: Those that it got right.
        perturb: Whether right ones may be made into sentinels.
        classes: The groups in each stratum.
    """

    wrong: Array
    right: Array
    perturb: bool = False
    classes: int = 2

    def supply(self, sentinels: Array, controls: Array) -> tuple[Array, Array]:
        """As many of the wanted sentinels and controls as the bank holds.

        Controls have the first claim on half of a group's right items. Flipping a right item
        makes a sentinel of the next class in the same stratum.
        """
        available = self.wrong
        if self.perturb:
            spare = self.right - np.minimum(controls, np.ceil(self.right / 2))
            available = self.wrong + self._turned(spare, 1)
        sentinels = np.minimum(sentinels, available)
        perturbed = self._turned(np.maximum(sentinels - self.wrong, 0), -1)
        return sentinels, np.minimum(controls, self.right - perturbed)

    def _turned(self, counts: Array, steps: int) -> Array:
        """Move each class's count on within its stratum, on the last axis. Numbers are one group, which stays."""
        group = np.arange(counts.shape[-1])
        classes = min(self.classes, len(group))
        return counts[..., group // classes * classes + (group - steps) % classes]
