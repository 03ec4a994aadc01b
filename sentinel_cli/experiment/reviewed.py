"""One trial of `expert`, and one of `sentinel-reviewed`, by the planner and the estimator that campaigns use."""

import numpy as np

from sentinel_cli.design.annotator_terms import AUDITS_EACH, AnnotatorTerms
from sentinel_cli.design.brief import Offer
from sentinel_cli.design.reviewed.history import History
from sentinel_cli.design.reviewed.label_planner import Label
from sentinel_cli.design.reviewed.planner import ForAnnotators, ForExpert, ReviewPlanner
from sentinel_cli.design.reviewed.schedule import Purse
from sentinel_cli.experiment.annotators import People
from sentinel_cli.experiment.simulation import Outcome, Setting, Simulation
from sentinel_cli.inference.pool import Intervals
from sentinel_cli.inference.ppi import ppi
from sentinel_cli.inference.reviewed.looks import FIRST, SECOND, THIRD, best_label, is_disputed
from sentinel_cli.mechanism.packets import CONTROLS_EACH, Packets, bonuses_earned

Trial = tuple[Intervals, float, float]  # with its tasks and its spend


class OneByOne(Simulation):
    """A method whose trials cannot share their work."""

    rows = 1000.0  # which makes batches of about 100

    def trial(self, rng: np.random.Generator) -> Trial:
        raise NotImplementedError

    def __call__(self, rng: np.random.Generator, trials: int) -> Outcome:
        intervals, tasks, spend = zip(*(self.trial(rng) for _ in range(trials)), strict=True)
        ends = np.hstack([[one.estimate, one.lower, one.upper] for one in intervals])
        return Outcome(intervals=Intervals(*ends), tasks=np.array(tasks), spend=np.round(spend, 9))


class Expert(OneByOne):
    """With `second_look`, every item gets two looks, and a third if they differ, for as long as the money lasts."""

    def __init__(self, setting: Setting, rng: np.random.Generator, second_look: bool = False) -> None:
        super().__init__(setting, rng)
        self.second_look = second_look

    def trial(self, rng: np.random.Generator) -> Trial:
        tasks = self.design.tasks
        item = rng.choice(len(self.pool), min(int(tasks), len(self.pool)), replace=False)
        looks = self.crowd.truth.looks_at(item)
        truth = looks[:, FIRST]
        if self.second_look:
            used = np.cumsum(2 + is_disputed(looks))
            done = max(int(np.searchsorted(used, tasks, side="right")), 1)
            item, truth, tasks = item[:done], best_label(looks[:done], self.pool.labels), used[done - 1]
        intervals = ppi(self.setting.solver, item, truth, self.brief.level, self.brief.population)
        return intervals, tasks, self.design.spend * (tasks / self.design.tasks)


class Reviewed(OneByOne):
    """Audits only cost money here, since no estimate rests on them."""

    def __init__(self, setting: Setting, rng: np.random.Generator, planner: ReviewPlanner) -> None:
        super().__init__(setting, rng)
        self.planner = planner
        if planner.pools[0] is not self.pool:  # a redrawn pool
            self.planner = ReviewPlanner([Label(setting.solver)], planner.terms, planner.level, planner.population)

    def trial(self, rng: np.random.Generator) -> Trial:
        history, tasks, spend = self.campaign(rng)
        return self.planner.estimate(history), tasks, spend

    def campaign(self, rng: np.random.Generator) -> tuple[History, float, float]:
        """One whole campaign, with its tasks and its spend."""
        planner, hiring = self.planner, self.planner.terms.hiring
        history, start = planner.begin(rng), planner.terms.purse
        same_people, hired = rng.integers(2**62), dict[tuple[float, float], People]()
        tasks, reviews, spend = 0, 0, 0.0
        while True:
            for_audits = len(history.labels[0].beyond_doubt()) if planner.terms.second_look else reviews
            if earlier := planner.given.earlier:
                for_audits += len(earlier.item) + len(earlier.audits)
            left = Purse(start.money - spend, start.reviews - reviews)
            if not (batch := planner.next(history, left, for_audits // AUDITS_EACH, rng)):
                break
            if not isinstance(batch, ForAnnotators):
                self._look(history, batch)
                reviews += len(batch.item)
                spend += len(batch.item) * planner.terms.price
            elif hiring:
                packets = batch.packets
                rho = packets.sentinels / packets.size
                offer = Offer("all", packets.tasks, 0.0, packets.effort, catch_rate=0.0, rho=rho, bonus=packets.bonus)
                if (people := hired.get((offer.rho, offer.bonus))) is None:
                    people = self.crowd.hire(np.random.default_rng(same_people), 1, [offer])
                    hired[offer.rho, offer.bonus] = people
                item = history.item[batch.rows]
                answers = self.crowd.answers(rng, people.real, item, batch.answers_each)
                history.labels[0].record_answers(batch.rows, answers, self.pool.prelabel[item])
                tasks += packets.tasks
                spend += self._audit(rng, history, hiring, packets, people, np.isnan(answers).mean())
        return history, tasks + reviews, spend

    def _look(self, history: History, batch: ForExpert) -> None:
        if not batch.again:
            history.truth[batch.item] = self.crowd.truth.looks_at(batch.item)[:, FIRST]
            return
        item = np.sort(batch.item)
        looks = self.crowd.truth.looks_at(item)
        looks[history.times_asked_again(item) < 2, THIRD:] = np.nan
        history.labels[0].record_looks(item, looks[:, SECOND:], self.pool.labels)

    def _audit(
        self,
        rng: np.random.Generator,
        history: History,
        hiring: AnnotatorTerms,
        packets: Packets,
        people: People,
        skipped: float,
    ) -> float:
        """Give each packet's audits to a random person, and return the batch's cost.

        A packet with a skipped task stays open, so all its pay stays reserved.
        """
        spoil, catch = people.audit[0, rng.integers(people.audit.shape[1], size=packets.count)].mean((1, 2)).T
        caught = rng.binomial(packets.sentinels, catch)
        history.sentinels += packets.count * packets.sentinels
        history.caught += int(caught.sum())
        earned = bonuses_earned(caught, rng.binomial(CONTROLS_EACH * packets.sentinels, spoil))
        finished = rng.random(packets.count) < (1 - skipped) ** packets.size
        return hiring.cost(packets, float(np.where(finished, earned, packets.sentinels).mean()))
