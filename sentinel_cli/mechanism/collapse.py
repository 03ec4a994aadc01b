"""What it costs to hold an effort as the AI improves (Theorems 3.1, 3.2 and 4.1)."""

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.mechanism.behavior import Behavior
from sentinel_cli.mechanism.pay import accuracy, reward_for


def pay_to_hold(
    behavior: Behavior, effort: float, error_rate: Array, rate: float, check_cost: float
) -> dict[str, Array]:
    """Expected cost of a task beyond base pay, for each scheme and AI error rate.

    `rate` is the share of tasks that are spot-checked, or are sentinels; each of
    those costs `check_cost`. The nonlinear bound integrates the proof's
    inequality u(w)' >= C / (1 - accuracy) from an AI that is always wrong, with
    C = (1 - q) c'(e) / q'(e).
    """
    catch = behavior.catch_rate(effort)
    right = accuracy(error_rate, catch)
    constant = behavior.incentive(effort) * (1 - catch)
    sentinel = rate * (reward_for(behavior, effort, rate) * catch + check_cost)
    return {
        "linear": reward_for(behavior, effort, error_rate) * right,
        "spot_check": rate * (reward_for(behavior, effort, rate * error_rate) * right + check_cost),
        "nonlinear_bound": behavior.money(constant * np.log(1 / error_rate)),
        "sentinel": np.full(len(error_rate), sentinel),
    }
