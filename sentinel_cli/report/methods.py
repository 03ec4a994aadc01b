"""A methods paragraph to paste into a paper, with the limits of the answer and the references."""

from dataclasses import dataclass, field

from sentinel_cli.report.answer import Figure
from sentinel_cli.report.estimate import CampaignEstimate
from sentinel_cli.report.status import changed_instructions
from sentinel_cli.version import __version__
from sentinel_cli.wording import count, level_text, percent, rate_text

BLINDNESS: dict[object, str] = {
    True: "without seeing the AI's labels",
    False: "with the AI's labels in sight",
    None: "[missing: with or without seeing the AI's labels]",
}
REFERENCES = {
    "Angelopoulos et al., 2023": "Angelopoulos, A. N., Bates, S., Fannjiang, C., Jordan, M. I. and Zrnic, T. (2023). "
    "Prediction-powered inference. Science, 382(6671), 669-674.",
    "Rogan and Gladen, 1978": "Rogan, W. J. and Gladen, B. (1978). Estimating prevalence from the results of a "
    "screening test. American Journal of Epidemiology, 107(1), 71-76.",
    "Särndal et al., 1992": "Särndal, C.-E., Swensson, B. and Wretman, J. (1992). Model Assisted Survey Sampling. "
    "Springer.",
    "Yin et al., 2026": "Yin, Q., Su, Z. and Li, S. (2026). Overcoming the incentive collapse paradox. ICML 2026. "
    "arXiv:2603.27049.",
    "Zou and Donner, 2008": "Zou, G. Y. and Donner, A. (2008). Construction of confidence limits about effect "
    "measures: a general approach. Statistics in Medicine, 27(10), 1693-1702.",
}


@dataclass(frozen=True, kw_only=True)
class Methods:
    """What the paragraph needs beyond the `answer`.

    Attributes:
        about: The config's section of that name.
        left_out: The rows of the file that are no part of the pool.
        gold_drawn: How the gold was drawn, to follow "labels"; empty for a simple random sample.
        unlabelled: The items that were drawn for an expert, and have no label that counts.
        only_tried: Whether annotators did nothing but a trial.
        experts: Their number, as is `annotators`.
        answers: The annotators' answers to real tasks, and `audits` those to the others.
        raters: The agreement of the gold's raters: share, kappa and alpha. Empty if there was one.
        follows_another: Whether an earlier campaign steered the sample.
        planned_with: The version that planned the campaign.
    """

    answer: CampaignEstimate
    about: dict[str, str | bool | None]
    items: int
    left_out: int = 0
    weighted: bool = False
    clustered: bool = False
    gold_drawn: str = ""
    by_truth: bool = False
    raters: list[Figure] = field(default_factory=list)
    rounds: int = 0
    unlabelled: int = 0
    only_tried: bool = False
    experts: int = 0
    annotators: int = 0
    answers: int = 0
    audits: int = 0
    uses_answers: bool = False
    by_verdict: bool = False
    is_running: bool = False
    instructions_changed: list[int] = field(default_factory=list)
    follows_another: bool = False
    planned_with: str = __version__

    def paragraph(self) -> str:
        parts = self._pool(), self._gold(), self._experts(), self._annotators(), self._estimator()
        return " ".join(sentence for part in parts for sentence in part)

    def _known(self, name: str, what: str) -> str:
        return str(self.about.get(name) or f"[missing: {what}]").rstrip(".")

    def _pool(self) -> list[str]:
        left_out = f", after {count(self.left_out, 'row')} had been left out" * bool(self.left_out)
        return [
            f"The pool held {count(self.items, 'item')} "
            f"({self._known('pool', 'what they are, and their source')}){left_out}.",
            *["Items carried sampling weights."] * self.weighted,
            f"They were labelled by an AI ({self._known('model', 'the model and its version')}; prompt: "
            f"{self._known('prompt', 'the prompt, or where to read it')}).",
        ]

    def _gold(self) -> list[str]:
        if not (labels := self.answer.gold_labels):
            return []
        blind = BLINDNESS[self.about.get("gold_blind")]
        drawn = f"By the authors' account, these items were{self.gold_drawn or ' a simple random sample'}."
        sentences = [f"People ({self._people}) had labelled {count(labels, 'item')} {blind}.", drawn.replace("`", "")]
        if labels >= self.items and not self.gold_drawn:
            del sentences[1]
        for share, kappa, alpha in zip(self.raters[::3], self.raters[1::3], self.raters[2::3], strict=True):
            sentences.append(
                f"On the {count(share.labels, 'item')} with several raters, their agreement"
                f"{f' on {share.label}' * bool(share.label)} was {share.in_words(share.ends)}, with a kappa of "
                f"{kappa.in_words(kappa.ends)} and Krippendorff's alpha of {alpha.in_words(alpha.ends)}."
            )
        return sentences if self.raters else [*sentences, "Their agreement was not measured."]

    @property
    def _people(self) -> str:
        return self._known("people", "who they are, and their qualifications")

    def _experts(self) -> list[str]:
        answer = self.answer
        if answer.basis != "reviewed":
            return []
        blind = (
            "they judged the AI's answer, and saw nobody else's verdict"
            if self.by_verdict
            else "they were shown neither the AI's label nor anyone else's"
        )
        sentences = [
            *[
                f"For {count((answer.kept_labels or 0), 'unchanged item')}, true labels were kept from an earlier "
                f"study, and stood only for those items."
            ]
            * bool(answer.kept_labels or 0),
            f"In {count(self.rounds, 'round')}, {count(answer.expert_labels, 'item')} were drawn at random with known, "
            f"unequal chances, which depended on the AI's output and on earlier "
            f"rounds{' and an earlier study' * self.follows_another}.",
            f"{count(self.experts, 'expert')} ({self._people}) labelled them; {blind}.",
        ]
        if self.unlabelled:
            sentences.append(
                f"Another {count(self.unlabelled, 'item')} had been drawn, but got no label that counts. They are left "
                "out, on the assumption that they are like the rest."
            )
        if answer.further_looks is None:
            sentences.append("Each item got one look, so the experts' own errors were not measured.")
        else:
            sentences.append(
                "Items were drawn again, with known chances, for a second blind look, and got a third if the two "
                f"differed ({count(answer.further_looks, 'further look')}). The estimate is for the label on which "
                f"such looks settle."
            )
        sentences += [
            one.line().replace("`", "").replace(" agree on", " agreed on").replace(" is ", " was ")
            for one in answer.experts or ()
        ]
        if answer.experts and (same := answer.experts[0].same_person):
            sentences.append(
                f"One person gave both looks in {count(same, 'pair')}, which measures slips and not opinions."
            )
        if share := answer.cannot_tell:
            sentences.append(
                f"Experts could not tell an estimated {share.estimate:.1%} of items, which the estimate leaves out."
            )
        if answer.changed_labels:
            sentences.append(f"Changes to {count(answer.changed_labels, 'label')} that were not blind are left out.")
        return sentences

    def _annotators(self) -> list[str]:
        answer, changed = self.answer, changed_instructions(self.instructions_changed)
        if not self.annotators:
            return changed
        role = {
            "reviewed": "Their answers served only to steer the experts' sample and to narrow the interval.",
            "gold": f"Their answers {'narrowed the interval' if self.uses_answers else 'do not enter the estimate'}.",
            "measured": "The estimate corrects their answers by those rates.",
        }[answer.basis]
        role = "They were only tried on items whose truth was known, and then not used." if self.only_tried else role
        catch = rate_text(answer.catch_rate, answer.catch_lower, answer.catch_upper)
        return [
            f"{count(self.annotators, 'annotator')}, who saw the AI's labels, answered {count(self.answers, 'task')} "
            f"on items drawn with known chances, and {count(self.audits, 'hidden audit')} with known answers (Yin et "
            f"al., 2026).",
            *[f"They corrected {catch} of the wrong labels in audits."] * (answer.catch_rate is not None),
            *[f"They changed {percent(answer.spoil_rate)} of the right ones."] * (answer.spoil_rate is not None),
            role,
            *changed,
        ]

    def _estimator(self) -> list[str]:
        answer = self.answer
        how = (
            "Estimates are model-assisted (Särndal et al., 1992), as in prediction-powered inference (Angelopoulos et "
            "al., 2023): a prediction for every item, plus the errors on labelled items, each weighted by the inverse "
            "of its chance of being labelled."
        )
        if self.by_truth:
            how = "Estimates correct the AI's counts by its measured error rates (Rogan and Gladen, 1978)."
        elif answer.basis == "measured":
            how = (
                "Estimates add the annotators' corrections to the AI's labels, each weighted by the inverse of its "
                "item's chance of being checked and of the rate at which audits were caught (Yin et al., 2026)."
            )
        target = "this pool" if answer.target == "pool" else "the population that the pool was drawn from"
        together = "simultaneous" if answer.answer.simultaneous else "not adjusted for multiple comparisons"
        planned = f" (planned with {self.planned_with})" * (self.planned_with != __version__)
        return [
            how,
            f"Intervals are two-sided {level_text(answer.level)} confidence intervals for {target}"
            f"{', allow for clusters' * self.clustered}, and are {together}.",
            f"The analysis used Sentinel {__version__}{planned}.",
        ]

    def sources(self) -> list[str]:
        """What the answer rests on, without the lead's terms and keys."""
        lines = [line for line in self.answer.sources() if not line.startswith("Catch rate")]
        checks = f"Annotators checked the AI's labels in {count(self.answers, 'task')}, among hidden audits."
        return [*(line.partition(" That takes `")[0] for line in lines), *[checks] * bool(self.answers)]

    def limits(self) -> list[str]:
        answer = self.answer
        limits = [
            *["The campaign is still running, so these figures will change."] * self.is_running,
            f"An interval allows for the luck of the draw. About {level_text(round(1 - answer.level, 6))} of such "
            "intervals miss the true value.",
            "It is about these items only, and says nothing of other data or of another version of the AI."
            if answer.target == "pool"
            else "It takes the pool to be a random sample of the population, and says nothing of another AI.",
            "People's labels count as the truth. A bias that those people share is not in the interval.",
        ]
        if answer.gold_labels and answer.gold_labels < self.items:
            limits.append("It is wrong if the labelled items were not drawn as the methods say, such as by hand.")
        if answer.basis == "measured" or self.uses_answers:
            limits.append(
                "It assumes that annotators treated audits and real tasks alike, and that audits are as hard."
            )
        return [*limits, *changed_instructions(self.instructions_changed)]
