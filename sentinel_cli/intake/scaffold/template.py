"""The text of a first config."""

from collections.abc import Mapping
from dataclasses import dataclass, field

USUAL_REVIEW = "review: {price: 5, second_look: true}  # of one expert label; add `most: 300` to cap their number"
USUAL_PACKET = "packet: {size: 40}  # tasks that one person does; or `{people: 5}` for a fixed team"


@dataclass(frozen=True)
class Choices:
    """What the user said, by flag or in answer to a question. `prelabel` and `label` name columns.

    `drawing` has the keys of `gold` that say how it was drawn, and by whom.
    """

    budget: float = 500
    base_pay: float = 0.10
    seconds: float = 20
    hourly_wage: float = 18
    random_gold: bool = False
    review_price: float | None = None
    most_reviews: int | None = None
    experts: int = 1
    experts_only: bool = False
    packet_size: int | None = None
    people: int | None = None
    prelabel: str | None = None
    label: str | None = None
    weight: str | None = None
    drawing: Mapping[str, str | bool | list[str]] = field(default_factory=dict)

    @property
    def has_expert(self) -> bool:
        return self.review_price is not None or self.most_reviews is not None


def config_text(
    name: str, file: str, dataset: list[str], gold: list[str], numeric: bool, choices: Choices, labels: list[str]
) -> str:
    """`dataset`, `gold` and `labels` are those sections' lines; `gold` has none if no true labels were found."""
    sections = [
        f"# A Sentinel campaign. Check the columns and the prices, then run:\n#   sentinel plan {file} --out {name}\n"
        f"name: {name}",
        _section("dataset", dataset),
        _section("labels", labels) if labels else "",
        _gold(gold, numeric, choices),
        "# `mean` is the share of class 1, or the average of a number. `accuracy` is how often the AI is right.\n"
        "estimand: {kind: mean}",
        _review(choices),
        "" if choices.experts_only else _crowd(choices),
        f"budget: {choices.budget:.12g}  # never exceeded, even if every sentinel is caught\nlevel: 0.9",
    ]
    return "\n\n".join(filter(None, sections)) + "\n"


def in_hand_text(dataset: list[str], gold: list[str], labels: list[str]) -> str:
    """With just what an estimate from labels in hand needs."""
    random = (
        [] if any(line.startswith(("strata", "chance", "whole", "by_truth")) for line in gold) else ["random: true"]
    )
    sections = {"dataset": dataset, "labels": labels, "gold": [*gold, *random]}
    return "".join(f"{_section(name, lines)}\n" for name, lines in sections.items() if lines)


def _section(name: str, lines: list[str]) -> str:
    return "\n".join([f"{name}:", *(f"  {line}" for line in lines)])


def _gold(lines: list[str], numeric: bool, choices: Choices) -> str:
    if not lines and choices.has_expert:
        return ""
    lines = list(lines) or ["path: gold.csv  # make this file before you plan, or use `review` instead", "label: label"]
    if choices.drawing.get("by_truth"):
        return _section("gold", lines)
    if choices.random_gold:
        lines.append("random: true  # so they count as expert labels")
    else:
        lines.append("# random: true  # only if drawn at random (init --random-gold): they then count as expert labels")
    if not choices.has_expert:
        lines.append("perturb: false  # true: make sentinels from right labels when real AI errors run out")
    if numeric:
        lines.append("# tolerance: 1  # how close to the truth counts as right")
    return f"# Items whose truth you know. They should be like the pool.\n{_section('gold', lines)}"


def _review(choices: Choices) -> str:
    about = "# An expert, often you, reviews a sample. The interval then holds whatever annotators do."
    if not choices.has_expert:
        return f"{about} Most users should have this:\n# {USUAL_REVIEW}"
    keys = {"price": choices.review_price, "most": choices.most_reviews}
    given = ", ".join(f"{key}: {value:.12g}" for key, value in keys.items() if value is not None)
    aim = "aim: questions  # choose the sample for the estimand and for any `questions` that you list"
    looks = "# Second looks catch the experts' own slips, and measure how well they agree. `plan` shows what they cost."
    return f"{about}\n{looks}\nreview: {{{given}, experts: {choices.experts}, second_look: true}}\n{aim}"


def _crowd(choices: Choices) -> str:
    packet = f"# {USUAL_PACKET}"
    if choices.people:
        packet = f"packet: {{people: {choices.people}}}"
    elif choices.packet_size:
        packet = f"packet: {{size: {choices.packet_size}}}"
    costs = [
        f"base_pay: {choices.base_pay:g}  # paid for every task",
        "sentinel_cost: 0  # what each audit costs you, beyond the annotator's pay",
        "# fee: 33.3%  # a panel's fee on all pay",
    ]
    if not choices.has_expert:
        costs.append("# expert_price: 2  # a faultless label's price, to hear if buying those would be cheaper")
    return (
        f"{_section('costs', costs)}\n{packet}\n\n"
        "# What a careful check costs the annotator. The bonus is set to make it worth their while.\n"
        f"behavior:\n  effort_cost: {{seconds: {choices.seconds:g}, hourly_wage: {choices.hourly_wage:g}}}"
    )
