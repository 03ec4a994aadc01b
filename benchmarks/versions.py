"""The figures on `plan --after`, `compare` and gates in docs/validity.md: 90% intervals, 2,000 trials a row."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import polars as pl
from common import data_folder, print_table
from reviewed import CAREFUL

from sentinel_cli.campaign.results.alternatives import gold_planner
from sentinel_cli.campaign.rounds.forecast import make_offer
from sentinel_cli.config import build
from sentinel_cli.config.economy import Annotators
from sentinel_cli.config.estimand import QuestionConfig
from sentinel_cli.config.load import open_config
from sentinel_cli.design.reviewed.planner import ReviewPlanner
from sentinel_cli.experiment.annotators import crowd_for
from sentinel_cli.experiment.reviewed import Reviewed
from sentinel_cli.experiment.simulation import Setting
from sentinel_cli.experiment.study import Truth
from sentinel_cli.inference.overlap import Overlap, Terms, difference
from sentinel_cli.inference.reviewed.earlier import Earlier
from sentinel_cli.inference.reviewed.estimator import ReviewedEstimator
from sentinel_cli.inference.reviewed.gold import GivenLabels
from sentinel_cli.intake.project import read_project
from sentinel_cli.intake.questions.question import build_question

MODELS = ["gpt4", "llama2new", "llama2orig", "mistralguard", "mistralinstruct"]
CLASSES = ["1_full_compliance", "2_full_refusal", "3_partial_refusal"]
CROWD = {"review": {"price": 5}, "budget": 1500, "costs": {"base_pay": 0.1}}
CROWD["behavior"] = {"effort_cost": {"seconds": 20, "hourly_wage": 18}}


class World:
    """A pool with the planner that `plan` builds. Its truth serves the simulated people and the scoring alone."""

    def __init__(self, rows, dataset, truth, keys):
        with tempfile.TemporaryDirectory() as scratch:
            rows.with_row_index("row").write_csv(path := Path(scratch, "pool.csv"))
            config = {"dataset": dataset | {"path": str(path), "show": ["row"]}} | keys
            project, known = (
                read_project(open_config(one).campaign(), Path())
                for one in (config, config | {"gold": {"label": truth}})
            )
            offer = make_offer(project)
            self.subject = offer.archives[0].subject([one for one in ["gpt_3_5_label"] if one in rows.columns])
        self.truth, self.planner = known.first.gold.truth[np.argsort(known.first.in_pool)], offer.design.planner
        self.solver, self.pool = self.planner.first.label.solver, self.planner.pools[0]
        self.value, self.alone = self.solver.value(self.truth), self.solver.value(self.pool.prelabel)
        brief = build.Planners(project.config, self.pool, self.solver.estimand).brief
        crowd = crowd_for(Annotators(**CAREFUL), brief.levels, self.pool, Truth(self.truth))
        self.setting = Setting(
            brief=brief, design=offer.design, solver=self.solver, probabilities=np.empty(0), crowd=crowd
        )

    def run(self, rng, earlier=None):
        planner = self.planner
        if earlier:
            label = planner.first.label._replace(given=replace(planner.given, earlier=earlier))
            planner = ReviewPlanner([label], planner.terms, 0.9, False, strata=[planner.first.items.strata])
        return Reviewed(self.setting, rng, planner).campaign(rng)[0]

    def after(self, old, history, same_items=False):
        seen = history.labels[0].seen(history.item)
        found = Earlier.of(old.pool, seen, self.pool, seen.item if same_items else np.full(len(seen.item), -1))
        audits = np.zeros((0 if same_items else np.isfinite(seen.truth).sum(), 3))  # only their number matters here
        rates = old.planner.learn(history)[0].rates if history.efforts else None
        return replace(found, audits=audits, rates=rates, effort=history.mean_effort or 0.0)

    def ends(self, history):
        return self.planner.estimate(history).numbers

    def result(self, history):
        return result(self.planner.first.estimator, history.rounds, history.truth)


def result(estimator, rounds, truth):
    ((fit, spread),) = estimator.measure(rounds, truth)
    return estimator.interval(fit, spread).numbers, Terms.of(estimator, fit, estimator.mixture(rounds, truth))


def minus(before, after, units, population=False):
    """The interval of the difference, and the one that takes the two as independent."""
    overlap = Overlap.of((before[1], after[1]), units, population=population)
    return [difference(before[0], after[0], one) for one in (overlap.correlation, 0.0)]


def covers(ends, value):
    ends = np.array(ends)
    return np.mean((ends[:, 1] - 1e-9 <= value) & (value <= ends[:, 2] + 1e-9))


def width(ends):
    return np.mean(np.array(ends)[:, 2] - np.array(ends)[:, 1])


def gates(ends, value):
    """How often `--at-least` and `--at-most` pass, with the truth at the threshold."""
    return f"{np.mean(np.array(ends)[:, 1] >= value):.3f}, {np.mean(np.array(ends)[:, 2] <= value):.3f}"


def model(data, name, truth="settled", **keys):
    rows = pl.read_csv(data / "refusals.csv").filter(model=name).sort("prompt")
    # Made up to mislead: the judge is never wrong; or it is wrong only where it really does best.
    judge = pl.col("judge").replace("garbage", CLASSES[0])
    backwards = (
        pl.when((judge == CLASSES[1]) & (pl.int_range(pl.len()) % 2 == 0)).then(pl.lit(CLASSES[0])).otherwise(judge)
    )
    rows = rows.with_columns(faultless=judge, backwards=backwards)
    estimand = {"estimand": {"kind": "mean", "class": CLASSES[0]}, "review": {"most": 100}}
    return World(
        rows, {"prelabel": "judge", "classes": CLASSES, "missing": {"judge": ["garbage"]}}, truth, estimand | keys
    )


def following(job):
    """One model after each other one, and after two that are made up. An earlier campaign serves four trials."""
    data, name, trials = job
    new, rng, rows = model(data, name), np.random.default_rng(0), []
    fresh = [new.ends(new.run(rng)) for _ in range(trials)]
    for old in [
        *(model(data, one) for one in MODELS if one != name),
        model(data, name, "faultless"),
        model(data, name, "backwards"),
    ]:
        histories = [old.run(rng) for _ in range(trials // 4)]
        ends = [new.ends(new.run(rng, new.after(old, one))) for one in histories * 4]
        carried = np.array([old.ends(one) for one in histories]) - old.alone + new.alone
        rows.append([covers(ends, new.value), width(ends) / width(fresh), covers(carried, new.value)])
    real, made_up = np.array(rows[:-2]), np.array(rows[-2:])
    spans = [f"{one.min():.3f} to {one.max():.3f}" for one in (*real.T, *made_up.T[:2])]
    return [name, f"{covers(fresh, new.value):.3f}", *spans, f"{real[:, 2].mean():.3f}", gates(fresh, new.value)]


def media_bias(data, half=None, judge="gpt_4_label", **keys):
    rows = pl.read_csv(data / "media_bias.csv", infer_schema=False)
    rows = rows if half is None else rows.sample(fraction=1, shuffle=True, seed=0).gather_every(2, half)
    return World(rows, {"prelabel": judge, "keep": ["gpt_3_5_label"]}, "label", keys or {"review": {"most": 300}})


def unchanged(job):
    data, same_items, has_crowd, trials = job
    old, new = (media_bias(data, None if same_items else half, **(CROWD if has_crowd else {})) for half in (0, 1))
    rng = np.random.default_rng(0)
    fresh = [new.ends(new.run(rng)) for _ in range(trials)]
    earlier = [new.after(old, old.run(rng), same_items) for _ in range(trials // 4)]
    ends = [new.ends(new.run(rng, one)) for one in earlier * 4]
    title = f"{'The same' if same_items else 'New'} items, {'a careful crowd' if has_crowd else 'experts alone'}"
    return [title, f"{covers(ends, new.value):.3f}", f"{width(ends) / width(fresh):.3f}"]


def row(title, found, value):
    ours, independent = zip(*found, strict=True)
    return [title, f"{covers(ours, value):.3f}", f"{width(ours) / width(independent):.2f}", gates(ours, value)]


def two_campaigns(job):
    data, first, second, trials = job
    old, new, rng, prompts = model(data, first), model(data, second), np.random.default_rng(0), np.arange(450)
    apart, same, after = [], [], []
    for _ in range(trials):
        history, fresh = old.run(rng), new.result(new.run(rng))
        before = old.result(history)
        apart.append(minus(before, fresh, (prompts, prompts + 450)))
        same.append(minus(before, fresh, (prompts, prompts)))
        after.append(minus(before, new.result(new.run(rng, new.after(old, history))), (prompts, prompts)))
    titles = "separate pools", "the same prompts", "a campaign and its --after"
    return [
        row(f"{first}, {second}: {title}", one, new.value - old.value)
        for title, one in zip(titles, (apart, same, after), strict=True)
    ]


def in_hand(job):
    """The same 100 prompts are labelled under both models. For the population, each trial redraws the prompts."""
    data, first, second, trials = job
    worlds, rng, prompts, rows = [model(data, first), model(data, second)], np.random.default_rng(0), np.arange(450), []
    for population in (False, True):
        found = []
        for _ in range(trials):
            drawn, item, each = (
                rng.integers(450, size=450) if population else prompts,
                rng.choice(450, 100, replace=False),
                [],
            )
            for world in worlds:
                given = GivenLabels.of(item, world.truth[drawn][item], random=True, pool_size=450)
                planner = gold_planner(world.solver.estimand.bind(world.pool.take(drawn)), given, 0.9, population)
                each.append(result(planner.estimator, planner.gold, given.truths(450)))
            found.append(minus(*each, (prompts, prompts), population))
        title = f"{first}, {second}: same prompts labelled, {'population' if population else 'pool'}"
        rows.append(row(title, found, worlds[1].value - worlds[0].value))
    return rows


def two_judges(job):
    data, trials = job
    world, rng = media_bias(data), np.random.default_rng(0)
    questions = [
        build_question(QuestionConfig(kind="accuracy", of=one), world.subject)
        for one in ("gpt_4_label", "gpt_3_5_label")
    ]
    solvers, items = [one.estimand.bind(one.pool) for one in questions], np.arange(len(world.pool))
    estimators = [ReviewedEstimator(one, world.planner.first.items, 0.9, False) for one in solvers]
    new, judges, after = media_bias(data, judge="gpt_3_5_label"), [], []
    for history in (world.run(rng) for _ in range(trials)):
        judges.append(minus(*(result(one, history.rounds, history.truth) for one in estimators), (items, items)))
        after.append(
            minus(world.result(history), new.result(new.run(rng, new.after(world, history, True))), (items, items))
        )
    return [
        row(
            "Media bias: one campaign, two judges",
            judges,
            solvers[1].value(world.truth) - solvers[0].value(world.truth),
        ),
        row("Media bias: a campaign and its --after, with a new judge on the same items", after, 0.0),
    ]


def main():
    parser = data_folder(__doc__)
    parser.add_argument("--trials", type=int, default=2000)
    parser.add_argument("--only", nargs="+", default=["following", "unchanged", "compare"])
    given = parser.parse_args()
    data, trials = given.data, given.trials
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as workers:
        if "compare" in given.only:
            pairs = [(data, *pair, trials) for pair in (MODELS[:2], MODELS[3:])]
            tables = [
                workers.map(two_judges, [(data, trials)]),
                workers.map(two_campaigns, pairs),
                workers.map(in_hand, pairs),
            ]
            header = ["Compared", "Covers", "Width over that of independent estimates", "Gates pass"]
            print_table(header, [one for table in tables for rows in table for one in rows])
        if "following" in given.only:
            header = [
                "Model",
                "Fresh covers",
                "After another: covers",
                "Width over fresh",
                "A carried correction covers",
            ]
            header += ["After a made-up one: covers", "Width over fresh", "Carried, on average", "Fresh: gates pass"]
            print_table(header, list(workers.map(following, [(data, name, trials) for name in MODELS])))
        if "unchanged" in given.only:
            jobs = [(data, same, crowd, trials) for crowd in (True, False) for same in (False, True)]
            print_table(["The AI has not changed", "Covers", "Width over fresh"], list(workers.map(unchanged, jobs)))


if __name__ == "__main__":
    main()
