"""Results in plain words, for the terminal and the page alike."""

import math
from typing import Any

from sentinel_cli.wording import count, figure, level_text, percent, text_table

Record = dict[str, Any]

LIMITS = {
    "min_rho": "the floor on the sentinel rate (design.min_rho)",
    "max_bonus": "the cap on the bonus (design.max_bonus)",
    "min_pay": "the floor on pay per task (design.min_pay)",
    "effort": "full effort",
    "pool": "the size of the pool",
    "gold": "the size of the gold bank",
}


def _money(amount: float) -> str:
    return f"{amount:,.2f}" if amount >= 0.1 else f"{amount:.3g}"


def describe_design(design: Record) -> str:
    """A record from `optimize` or `plan`."""
    tasks, hard = design["expected_labels"], design["max_spend"] is not None
    about = "" if hard else "about "
    lines = [
        f"{design['method']}, budget {_money(design['budget'])}, for {design['estimand']}",
        f"Data: {design['data']}",
        "",
    ]
    if design["reward"]:
        lines += [f"Send {about}{count(tasks, 'task')}.", f"Pay {_money(design['reward'])} for each correct label."]
    else:
        controls = f" and {count(design['controls'], 'control')}" * bool(design["controls"])
        mean = " on average" * bool(design["levels"])
        lines += [
            f"Send {about}{count(tasks, 'task')}, with {count(design['sentinels'], 'sentinel')} "
            f"({design['rho']:.1%}){controls} among them.",
            f"Pay a bonus of {_money(design['bonus'])}{mean} for each sentinel caught.",
        ]
    most = f", and at most {_money(design['max_spend'])}" if hard else ""
    lines += [
        f"That should buy effort {design['effort']:.2f} and a catch rate of {design['catch_rate']:.0%}.",
        f"Expect to spend {_money(design['expected_spend'])}{most}.",
        f"Expect a {level_text(design['level'])} interval {figure(design['expected_width'])} wide.",
        f"Limits that bind: {', '.join(LIMITS[name] for name in design['binding']) or 'only the budget'}.",
    ]
    if design["levels"]:
        rows = [
            [
                one["level"],
                f"{one['tasks']:,.0f}",
                f"{one['rho']:.1%}",
                _money(one["bonus"] or one["reward"]),
                percent(one["catch_rate"]),
                _money(one["spend"]),
            ]
            for one in design["levels"]
        ]
        lines += ["", text_table(["level", "tasks", "sentinels", "bonus", "catch rate", "spend"], rows)]
    if design.get("baseline_budgets"):
        lines += [
            "",
            "For the same width" + (", if the catch rate were known and nobody spoiled a label:" if hard else ":"),
        ]
        for name, budget in design["baseline_budgets"].items():
            needs = (
                "cannot get there"
                if budget is None
                else f"needs {budget:,.0f} ({budget / design['budget']:.1f} times as much)"
            )
            lines.append(f"  {name} {needs}")
    return "\n".join(lines)


def _digits(result: Record) -> int:
    """Enough digits to tell the interval's ends apart."""
    width, size = result["upper"] - result["lower"], abs(result["estimate"])
    return max(3, math.ceil(math.log10(size / width)) + 2) if 0 < width < size < math.inf else 3


def answer_sentence(result: Record) -> str:
    lower, value, upper = (figure(result[key], _digits(result)) for key in ("lower", "estimate", "upper"))
    scope = f"Over these {count(result['items'], 'item')}" if result["target"] == "pool" else "In the population"
    interval = f"{level_text(result['level'])} interval {lower} to {upper}"
    if math.isnan(result["estimate"]):
        return f"{scope}, {result['estimand']} cannot be estimated yet ({interval})."
    return f"{scope}, {result['estimand']} is {value} ({interval})."


def rate_text(record: Record, name: str) -> str:
    if record[f"{name}_rate"] is None:
        return "not measured"
    return "{} ({} to {})".format(*(percent(record[f"{name}_{part}"]) for part in ("rate", "lower", "upper")))


def estimate_details(result: Record) -> list[str]:
    planned, lines = result["planned_catch_rate"], []
    if math.isfinite(result["ai_only"]):
        lines.append(f"The AI's labels alone give {figure(result['ai_only'], _digits(result))}.")
    verdict = ""
    if result["catch_rate"] is not None:
        side = (
            "below"
            if result["catch_upper"] < planned
            else "above"
            if result["catch_lower"] > planned
            else "in line with"
        )
        verdict = f", {side} the planned {percent(planned)}"
    lines.append(f"Catch rate: {rate_text(result, 'catch')}{verdict}. Spoil rate: {rate_text(result, 'spoil')}.")
    if scale := result["suggested_effort_cost_scale"]:
        seconds = result["suggested_seconds"]
        setting = f"seconds: {seconds:.3g}" if seconds else f"scale: {scale:.3g}"
        lines.append(f"Next time, plan with `{setting}` under behavior.effort_cost.")
    return lines


def progress_lines(status: Record) -> list[str]:
    audits = f", with {status['audit_cost']:.2f} for audits" * bool(status["audit_cost"])
    lines = [
        f"{status['answered']:,} of {count(status['tasks'], 'task')} answered.",
        f"Spent {status['spend']:,.2f} of {status['budget']:,.2f}{audits}.",
    ]
    if aside := status["set_aside"]:
        lines.append(f"Rows set aside: {', '.join(f'{n:,} {why}'.replace('_', ' ') for why, n in aside.items())}.")
    return lines


def annotator_table(status: Record) -> tuple[list[str], list[list[str]]]:
    rows = [
        [
            one["annotator"],
            f"{one['tasks']:,}",
            rate_text(one, "catch"),
            rate_text(one, "spoil"),
            str(one["owed"]),
            one["flag"] or "",
        ]
        for one in status["annotators"]
    ]
    return ["annotator", "tasks", "catch rate", "spoil rate", "owed", "flag"], rows
