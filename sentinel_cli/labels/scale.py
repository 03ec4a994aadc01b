"""Labels that are numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sentinel_cli.arrays import Array, Real, quantile_bins
from sentinel_cli.labels.kind import Cells, LabelKind
from sentinel_cli.wording import count, figure, fixed

LARGEST_ANSWER = 1e100  # its square still fits in a float
FAR = 3  # times the span of all labels seen
FEW_ERRORS = 5  # fewer real errors than this say little about their usual size


@dataclass(frozen=True)
class Scale(LabelKind):
    """A label is right within `tolerance` of the truth, and is shown with `decimals` places.

    Attributes:
        range: The least and the greatest label, if the config gives them.
        seen: The least and the greatest that the pool and the gold hold.
        skewed: Whether a campaign takes the AI's errors to grow with the amount.
    """

    tolerance: float = 0.0
    decimals: int = 0
    range: tuple[float, float] | None = None
    seen: tuple[float, float] | None = None
    skewed: bool = False

    def read_column(self, cells: Cells, column: str) -> Array:
        numbers, (least, most) = cells.numbers(column), self.bounds
        fix = (
            "If it says that the rating does not apply, list it under dataset.not_applicable; if nobody looked, under "
            "dataset.missing. Otherwise correct it, or change dataset.range."
        )
        cells.refuse((numbers < least) | (numbers > most), column, f"That is not {self.allowed}. {fix}")
        return numbers

    def read_answers(self, cells: Cells, column: str) -> list[float | None]:
        numbers = cells.loose_numbers(column)[0]
        return [float(number) if abs(number) < LARGEST_ANSWER else None for number in numbers]

    def is_usual(self, label: float) -> bool:
        if self.range or not self.seen:
            return True
        least, most = self.seen
        room = FAR * ((most - least) or abs(most) or np.inf)
        return least - room <= label <= most + room

    def differs(self, left: Real, right: Real) -> Array:
        return np.abs(left - right) > self.tolerance * (1 + 1e-9)  # float error aside

    def settled(self, errors: Array) -> Self:
        """Without a tolerance: half the median error. It is at least the rounding of what is shown."""
        if self.tolerance or not errors.any():
            return self
        half_median = np.median(np.abs(errors[errors != 0])) / 2
        return replace(self, tolerance=float(f"{max(half_median, 0.5 * 10.0**-self.decimals):.2g}"))

    def consensus(self, answers: Sequence[float], prelabel: float) -> float:
        return float(np.median(answers))

    def group(self, prelabel: Real) -> Array:
        return np.zeros(np.shape(prelabel), int)

    def looks(self, reference: Array, prelabel: Array) -> Array:
        return quantile_bins(reference, prelabel)

    def likeness(self, prelabel: Array, error: Array) -> Array:
        return prelabel

    def perturb(self, truth: Array, real_errors: Array, shown: Array, rng: np.random.Generator) -> Array:
        """Numbers that real tasks also show, off by about as much as the AI's real errors."""
        sizes = np.abs(real_errors)
        if len(sizes) < FEW_ERRORS:
            sizes = self.tolerance * np.linspace(1.5, 3, 16)
        wrong = []
        for right in truth:
            aim = right + rng.choice(sizes) * rng.choice([-1, 1])
            options = shown[self.differs(shown, right)]
            if not len(options):
                just_wrong = 2 * self.tolerance + 10.0**-self.decimals
                options = np.round([right - just_wrong, right + just_wrong], self.decimals)
                options = options[[self.is_possible(one) for one in options]] if self.range else options
                options = options if len(options) else np.array(self.bounds)
            wrong.append(options[np.abs(options - aim).argmin()])
        return np.array(wrong, float)

    def encode(self, labels: Array) -> Array:
        return labels[:, None]

    def chance_wrong(self, error: Array) -> Real:
        return 1.0

    def possible_errors(self, prelabel: Array, error: Array) -> Array:
        return prelabel[:, None] + np.sqrt(error)[:, None] * [-1, 1]

    @property
    def bounds(self) -> tuple[float, float]:
        return self.range or (-np.inf, np.inf)

    def name(self, label: float) -> str:
        return fixed(label, self.decimals)

    def exact_name(self, label: float) -> str:
        return f"{label:.15g}"

    def shown(self, label: float) -> float:
        return round(label, self.decimals)

    def errors_in_words(self, prelabel: Array, truth: Array) -> str:
        return f"the AI off by {figure(np.abs(prelabel - truth).mean())} on average, over {count(len(truth), 'item')}"

    @property
    def allowed(self) -> str:
        return f"a number from {self.range[0]:g} to {self.range[1]:g}" if self.range else "a number"

    @property
    def subject(self) -> str:
        return "label"

    @property
    def mean_in_words(self) -> str:
        return "the mean label"

    @property
    def rightness_in_words(self) -> str:
        return f"An answer is right if it lies within {self.tolerance:g} of the true value."
