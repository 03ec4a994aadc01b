"""The collapse table for a config's behaviour and prices, and its result files."""

from dataclasses import asdict
from pathlib import Path

import numpy as np

from sentinel_cli.config import build
from sentinel_cli.config.schema import Settings
from sentinel_cli.files import json_text, records_csv, staged
from sentinel_cli.mechanism.collapse import pay_to_hold
from sentinel_cli.report.collapse import CollapseTable

FORMAT_VERSION = 1
ERROR_RATES = (0.3, 0.1, 0.03, 0.01, 0.003, 0.001, 0.0003, 0.0001)


def write_collapse(config: Settings, out: Path) -> CollapseTable:
    model, effort = build.behavior(config.behavior), config.baselines.effort
    rho, cost = config.design.rho or config.design.min_rho, config.costs.sentinel_cost
    pay = pay_to_hold(model, effort, np.array(ERROR_RATES), rho, cost)
    rows = [
        {"error_rate": rate} | {scheme: float(values[index]) for scheme, values in pay.items()}
        for index, rate in enumerate(ERROR_RATES)
    ]
    about = {"format_version": FORMAT_VERSION, "effort": effort, "rho": rho, "check_cost": cost}
    with staged(out) as scratch:
        (scratch / "collapse.csv").write_bytes(records_csv(rows, end="\n").encode())
        (scratch / "collapse.json").write_bytes(json_text({**about, "behavior": asdict(model)}).encode())
    return CollapseTable(FORMAT_VERSION, effort, rho, check_cost=cost, behavior=asdict(model), rows=rows, figures=[])
