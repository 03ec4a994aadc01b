"""A dealer of packets over a seeded pool."""

import numpy as np

from sentinel_cli.campaign.tasks.packets import AuditBank, AuditMaker, Dealer
from sentinel_cli.labels import Classes
from sentinel_cli.mechanism.packets import bonus_odds

HONEST = bonus_odds(2, 0.8, 0.05)[0]


def dealer(known=120, labels=Classes(), perturb=True, seed=0):  # noqa: B008
    """An honest confidence, so that the AI's errors lie where it is unsure; a fifth of the pre-labels are class 1."""
    rng = np.random.default_rng(seed)
    error = rng.beta(0.6, 2.5, 3000) / 1.6
    if labels == Classes():
        prelabel = (rng.random(3000) < 0.2).astype(float)
        truth = np.where(rng.random(3000) < error, 1 - prelabel, prelabel)
    else:
        prelabel = rng.normal(50, 10, 3000).round()
        truth = prelabel + rng.normal(0, 3, 3000)
    bank = AuditBank(labels, np.arange(known), prelabel[:known], error[:known], truth[:known], perturb)
    return Dealer({0: AuditMaker(bank, np.arange(known, 3000), prelabel[known:], rng)}), error
