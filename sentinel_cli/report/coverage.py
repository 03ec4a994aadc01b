"""When does a method cover too rarely?"""

import math

SHORTFALL = 0.03


def coverage_floor(level: float, trials: float) -> float:
    """Measured coverage fails if it is more than `SHORTFALL`, and three Monte Carlo errors, below the level."""
    return level - max(SHORTFALL, 3 * math.sqrt(level * (1 - level) / trials))
