"""What does someone earn who gets a whole batch's file, and goes by how often each item stands in it?

Each row is the mean number of bonuses a packet, over 200 simulated batches of 30 packets. A careful person catches 80%
of errors and spoils 5% of right labels. Whoever reads only some rows gives them that same care, and keeps the rest.
"""

from collections import Counter

import numpy as np
from common import print_table

from sentinel_cli.campaign.tasks.packets import AuditBank, AuditMaker, Dealer
from sentinel_cli.labels import Classes
from sentinel_cli.mechanism.packets import Packets

CATCH, SPOIL = 0.8, 0.05
POOLS = {
    "AI wrong on 1%, 1,000 known": (0.01, 1000),
    "Wrong on 3%, 200 known": (0.03, 200),
    "Wrong on 10%, 100 known": (0.1, 100),
    "Wrong on 10%, 600 known": (0.1, 600),
}
WAYS = (
    "Reads all",
    "Reads the repeated",
    "Reads the 5 most repeated",
    "Changes the repeated",
    "Changes the 2 most repeated",
    "Changes the 2 least of the repeated",
)


def bonuses(error_rate: float, known: int, batches: int = 200) -> np.ndarray:
    """As [packet, way]. All ways share each row's luck."""
    earned = []
    for seed in range(batches):
        rng = np.random.default_rng(seed)
        prelabel, error = rng.integers(2, size=3000).astype(float), rng.uniform(0, 2 * error_rate, 3000)
        truth = np.where(rng.random(3000) < error, 1 - prelabel, prelabel)
        bank = AuditBank(Classes(), np.arange(known), prelabel[:known], error[:known], truth[:known], perturb=True)
        packets = Dealer({0: AuditMaker(bank, np.arange(known, 3000), prelabel[known:], rng)}).deal(
            Packets(30, 34, 2, 1.0, 1.0)
        )
        seen = Counter(slot.item for slots in packets for slot in slots)
        for slots in packets:
            times = np.array([seen[slot.item] for slot in slots])
            worth = np.array([{"sentinel": 1, "control": -1, "real": 0}[slot.kind] for slot in slots])
            if_read, repeated = rng.random(len(slots)) < np.where(worth > 0, CATCH, SPOIL), times > 1
            rank = np.argsort(np.argsort(-times, kind="stable"))
            least = repeated & (rank >= repeated.sum() - 2)
            changes = (
                if_read,
                if_read & repeated,
                if_read & repeated & (rank < 5),
                repeated,
                repeated & (rank < 2),
                least,
            )
            earned.append([max(worth @ changed, 0) for changed in changes])
    return np.array(earned)


if __name__ == "__main__":
    means = [bonuses(*pool).mean(0) for pool in POOLS.values()]
    print_table(["Who", *POOLS], [[way, *(f"{one[at]:.2f}" for one in means)] for at, way in enumerate(WAYS)])
