"""The pay terms to announce. The bonus raises effort only if people know of it."""

import textwrap

from sentinel_cli.campaign.store import Plan


def pay_terms(plan: Plan) -> str:
    paragraphs = [
        f"Pay terms: {plan.name}",
        "Each task comes with a label from an AI. Check it. Keep it if it is right and correct it if it is "
        f"wrong. {plan.labels.rightness_in_words}",
        f"You get {plan.amount(plan.base_pay)} for every task that you answer. That pay is never reduced. "
        "Skipped and blank tasks are not paid.",
        f"About 1 task in {1 / plan.design['rho']:.0f} is a test: we know that its AI label is wrong. It looks "
        f"like any other task. Each one that you correct earns a bonus of {plan.amount(plan.bonus)}.",
    ]
    if plan.controlled:
        alike = " We compare tasks that came with the same AI label." if plan.labels.groups > 1 else ""
        paragraphs += [
            "Other tests have an AI label that we know is right. The share of those that you change is taken "
            f"off the share of wrong labels that you correct.{alike} If you meet no such test, we use the share "
            "of ordinary tasks that you change. The bonus never goes below zero.",
            "For example, you meet 10 wrong labels and correct 8 (80%), and you change 1 of 10 right ones (10%). "
            f"You earn 70% of 10 bonuses: {plan.amount(7 * plan.bonus)}. Accepting everything or changing everything "
            f"earns no bonus.",
        ]
    return "\n\n".join(textwrap.fill(paragraph, 90) for paragraph in paragraphs) + "\n"
