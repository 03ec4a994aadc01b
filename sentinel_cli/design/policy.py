"""What a buyer assumes about audits, and what the gold bank can supply."""

from dataclasses import dataclass

import numpy as np

from sentinel_cli.arrays import Array


@dataclass(frozen=True)
class AuditPolicy:
    """What the buyer assumes of the audits. `catch_rate` caps the catch curve."""

    controls: bool = True
    catch_rate: float = 1.0
    spoil_rate: float = 0.0
    uniform_share: float = 0.2
    control_cost: float | None = None
    money_step: float = 0.01


@dataclass(frozen=True)
class Bank:
    """Gold items by pre-label class. With `perturb`, right ones can become sentinels."""

    wrong: Array
    right: Array
    perturb: bool = False

    def supply(self, sentinels: Array, controls: Array) -> tuple[Array, Array]:
        """As many of the wanted audits as the bank holds. A flip comes from the other class."""
        spare = (self.right - np.minimum(controls, np.ceil(self.right / 2)))[..., ::-1]
        sentinels = np.minimum(sentinels, self.wrong + spare * self.perturb)
        flipped = np.maximum(sentinels - self.wrong, 0)[..., ::-1]
        return sentinels, np.minimum(controls, self.right - flipped)
