"""Where can audits not vouch for the interval?

The measured basis takes the rates on audits for the rates on real tasks. Where that can
fail unseen, `plan` and `optimize` say so before money is spent, and `estimate` repeats it.
"""

from sentinel_cli.config.build import REGRESSIONS
from sentinel_cli.inference.measured.rate_strata import Strata
from sentinel_cli.labels import LabelKind, Scale

CURE = (
    "For an interval that does not rest on this, add `review` so that an expert checks a sample, or set "
    "`gold.random: true` if the gold bank was drawn at random."
)


def caveats(kind: str, labels: LabelKind, strata: Strata, bank_unlike: bool) -> list[str]:
    """For an estimand of this `kind`: each cause, and then the cure."""
    causes = []
    if isinstance(labels, Scale):
        causes.append(
            "Audits cannot vouch for an interval on ratings or other numbers. It can miss by far if people correct "
            "only part of the way, correct more in one direction than in the other, or leave errors within the "
            f"tolerance of {labels.tolerance:g}, as the terms allow."
        )
    if kind == "quantile":
        causes.append(
            "Audits cannot vouch for a quantile. It assumes that a corrected label lands on the truth, and is "
            "biased if people move only part of the way."
        )
    if kind in REGRESSIONS:
        causes.append(
            "Audits cannot vouch for a slope or any other regression coefficient. It is biased if people's catch "
            "or spoil rate varies with the covariates."
        )
    if kind == "odds_ratio" and not strata.by_group:
        causes.append(
            "Catch and spoil rates are not measured by group, because the gold bank was not read with the group "
            "column filled in for both groups. The odds ratio is biased if the rates differ between the groups, "
            "even by a few points. Put that column in the gold file before you plan."
        )
    if bank_unlike:
        causes.append(
            "The AI's confidence on the gold bank is unlike that on the pool, in a way that measuring by confidence "
            "band cannot make up for. People catch unconfident errors more often, so the estimate may be biased."
        )
    return [f"{cause} {CURE}" for cause in causes]


def band_note(strata: Strata) -> list[str]:
    """What planning did about a bank that is unlike the pool."""
    if not strata.cuts:
        return []
    cuts = " and ".join(f"{1 - cut:.3g}" for cut in reversed(strata.cuts))
    return [
        "The AI's confidence on the gold bank is unlike that on the pool, so catch and spoil rates are measured by "
        f"confidence band, cut at {cuts}. That assumes that the bank was picked by confidence alone. {CURE}"
    ]
