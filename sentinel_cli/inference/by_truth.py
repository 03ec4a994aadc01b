"""What does gold say that was chosen by its true class, such as 50 passes and 50 fails?

Nothing of the classes' shares p. It measures M[a, k], the chance that the AI says a when the truth is k. The pool shows
q = M p, the shares of the AI's labels, and p follows. For two classes that is (Rogan and Gladen, Am. J. Epidemiol.,
1978)

    p = (q + specificity - 1) / (sensitivity + specificity - 1)

The table of the AI's labels against the truth is then M[a, k] p[k], and every score is a function of it. The delta
method fails where a rate is near 1, as a good AI's are. So the interval comes from redrawing q and each column of M
from Dirichlet distributions, with Jeffreys's prior.
"""

from collections.abc import Sequence

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.inference.estimands.confusion import Metric
from sentinel_cli.inference.pool import Intervals

REDRAWS = 2000


def rogan_gladen(metrics: Sequence[Metric], on_gold: Array, on_pool: Array, level: float) -> list[Intervals]:
    """Both count the AI's labels, and last the items without one: `on_gold` as [said, true class]."""
    rng, classes = np.random.default_rng(0), on_gold.shape[1]
    prior = (on_pool + on_gold.sum(1) > 0) / classes
    rates = np.concatenate([on_gold[None], rng.gamma(on_gold + prior[:, None], size=(REDRAWS, *on_gold.shape))])
    said = np.concatenate([on_pool[None], rng.gamma(on_pool + prior, size=(REDRAWS, len(on_pool)))])
    rates, said = rates / rates.sum(1, keepdims=True), said / said.sum(1, keepdims=True)
    shares = np.maximum(np.linalg.pinv(rates) @ said[..., None], 1e-8)[..., 0]
    tables = rates * (shares / shares.sum(1, keepdims=True))[:, None]
    found = []
    for metric in metrics:
        value, *redrawn = (metric(table).value for table in tables)
        lower, upper = np.quantile(redrawn, [(1 - level) / 2, (1 + level) / 2])
        found.append(Intervals(np.array([value]), np.array([min(lower, value)]), np.array([max(upper, value)])))
    return found
