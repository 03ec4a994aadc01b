"""The figures on `aim`, `hints` and several labels in docs/validity.md: 90% intervals, 2,000 trials, seed 0."""

import re
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from common import data_folder, print_table

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.results.subjects import for_each_label, slices_of
from sentinel_cli.campaign.rounds.forecast import make_offer
from sentinel_cli.config.load import open_config
from sentinel_cli.design.reviewed.schedule import Purse
from sentinel_cli.inference.estimands.contrasts import SliceSolver
from sentinel_cli.inference.reviewed.estimator import ReviewedEstimator
from sentinel_cli.intake.project import read_project
from sentinel_cli.intake.questions.question import build_question

Config = dict[str, Any]
LABELS, RUBRIC_LABELS = 300, 75
PRECISION = {"kind": "precision", "class": "1"}
MINUS = {"kind": "accuracy", "minus": "gpt_3_5_label"}
OUTLETS = {"kind": "mean", "by": "source"}
AIM = {"aim": "questions"}


def trials_of(job: tuple[Config, Config, int]) -> list[Array]:
    """Campaigns by the planner that `plan` builds. For each question, as [trial, result, covered or width].

    The second config is the same with every true label as gold, and serves the simulated expert alone.
    """
    config, with_truth, trials = job
    offer = make_offer(read_project(open_config(config).campaign(), Path()))
    known = read_project(open_config(with_truth).campaign(), Path()).datasets
    truths = [one.gold.truth[np.argsort(one.in_pool)] for one in known]
    planner, rng, asked = offer.design.planner, np.random.default_rng(0), []
    for question in offer.archives[0].questions:
        subjects = for_each_label(
            offer.archives[0].codebook, question, lambda at, own: offer.archives[at].subject(own.reads), []
        )
        asked.append([])
        for place, subject in subjects.items():
            built = build_question(question, subject)
            for _, rows in slices_of(subject.table, question.slices, built.pool.size)[bool(question.slices) :]:
                solver = (
                    built.estimand.bind(built.pool) if rows is None else SliceSolver(built.estimand, built.pool, rows)
                )
                estimator = ReviewedEstimator(solver, planner.labels[place].items, 0.9, False)
                asked[-1].append((place, estimator, solver.value(truths[place])))
    found = [np.empty((trials, len(results), 2)) for results in asked]
    for trial in range(trials):
        history, left = planner.begin(rng), planner.terms.purse.reviews
        while batch := planner.next(history, Purse(0.0, left), 0, rng):
            left -= len(batch.item)
            for own, truth in zip(history.labels, truths, strict=True):
                own.truth[batch.item] = truth[batch.item]
        for table, results in zip(found, asked, strict=True):
            for at, (place, estimator, value) in enumerate(results):
                _, lower, upper = estimator(history.labels[place].rounds, history.labels[place].truth).numbers
                table[trial, at] = lower - 1e-9 <= value <= upper + 1e-9, upper - lower
    return found


def cell(found: Array) -> str:
    """The median width of the widest result, and the least coverage of any."""
    return f"{np.median(found[:, :, 1], axis=0).max():.3g} ({found[:, :, 0].mean(0).min():.3f})"


def job(dataset: Config, truth: Config, trials: int, labels: int = LABELS, **keys: Any) -> tuple[Config, Config, int]:
    config = {"dataset": dataset | {"keep": []}, "review": {"most": labels}} | keys
    return config, {"dataset": dataset, "gold": truth | {"random": True}}, trials


def media_bias(data: Path, scratch: Path) -> tuple[Config, list[str], list[str]]:
    """With the nine largest outlets and the rest as `source`, and twelve columns of noise."""
    rows, rng = pl.read_csv(data / "media_bias.csv", infer_schema=False), np.random.default_rng(0)
    largest = rows["outlet"].value_counts(sort=True)["outlet"][:9].to_list()
    noise = {
        f"noise_{at}": rng.integers(2, size=len(rows)) if at % 2 else rng.normal(size=len(rows)) for at in range(12)
    }
    source = pl.when(pl.col("outlet").is_in(largest)).then("outlet").otherwise(pl.lit("the rest"))
    rows.with_columns(source=source, **noise).write_csv(path := scratch / "media_bias.csv")
    judges = [name for name in rows.columns if name.endswith("_label") and name != "gpt_4_label"]
    return {"path": str(path), "prelabel": "gpt_4_label"}, judges, list(noise)


def aimed(data: Path, scratch: Path, workers: ProcessPoolExecutor, trials: int) -> None:
    bias, truth = media_bias(data, scratch)[0], {"label": "label"}
    rare, rare_truth = (
        {"path": str(data / "rare_relations.csv"), "prediction": "score", "label_type": "binary"},
        {"label": "truth"},
    )
    three = [PRECISION, MINUS, OUTLETS]
    names = ["The share", "Precision", "Accuracy minus that of `gpt_3_5_label`", "The share by outlet"]
    jobs = [job(bias, truth, trials, questions=three, **keys) for keys in ({}, AIM)]
    jobs += [job(bias, truth, trials, estimand=one, **AIM) for one in ({}, PRECISION, MINUS)]
    jobs += [job(bias, truth, trials, questions=[OUTLETS], **AIM)]
    jobs += [job(rare, rare_truth, trials, questions=[PRECISION], **keys) for keys in ({}, AIM)]
    jobs += [job(rare, rare_truth, trials, estimand=one, **AIM) for one in ({}, PRECISION)]
    found = list(workers.map(trials_of, jobs))
    header = ["Without `aim`", "Aimed at it alone", "Aimed at all"]
    table = [[name, cell(found[0][at]), cell(found[2 + at][-1]), cell(found[1][at])] for at, name in enumerate(names)]
    print_table(["Media bias", *header], table)
    table = [
        [name, cell(found[6][at]), cell(found[8 + at][-1]), cell(found[7][at])] for at, name in enumerate(names[:2])
    ]
    print_table(["Rare relations", *header], table)


def hints(data: Path, scratch: Path, workers: ProcessPoolExecutor, trials: int) -> None:
    bias, judges, noise = media_bias(data, scratch)
    ways = {"None": [], "The other twelve judges": judges, "Twelve columns of noise": noise}
    found = [
        one[0]
        for one in workers.map(
            trials_of, [job(bias | {"hints": own}, {"label": "label"}, trials) for own in ways.values()]
        )
    ]
    table = [
        [name, cell(one), f"{one[:, :, 1].mean() / found[0][:, :, 1].mean():.3f}"]
        for name, one in zip(ways, found, strict=True)
    ]
    print_table(["Hints", "The share on media bias", "Mean width over that with none"], table)


def rubric(data: Path, scratch: Path, workers: ProcessPoolExecutor, trials: int) -> None:
    """The simulated expert gives each dialogue's first rater's labels."""
    people = pl.read_csv(data / "rubric_people.csv").unique("text_id", keep="first", maintain_order=True)
    names = [name for name in people.columns if re.fullmatch(r"Q\d", name)]
    judge = pl.read_csv(data / "rubric_judge.csv").sort("criterion", maintain_order=True)
    people = people.drop_nulls().filter(pl.col("text_id").is_in(judge["text_id"].implode()))
    people.write_csv(gold := scratch / "people.csv")
    judge.filter(pl.col("text_id").is_in(people["text_id"].implode())).write_csv(pool := scratch / "judge.csv")
    dataset = {"path": str(pool), "id": "text_id", "prelabel": "sample_llm", "range": [1, 4], "not_applicable": [0]}
    jobs = [job(dataset | {"label_names": "criterion"}, {"path": str(gold)}, trials, RUBRIC_LABELS, **AIM)]
    jobs += [
        job(
            dataset | {"filters": [f"criterion == {name}"]},
            {"path": str(gold), "label": name},
            trials,
            RUBRIC_LABELS,
            **AIM,
        )
        for name in names
    ]
    together, *alone = (one[0].mean(0) for one in workers.map(trials_of, jobs))
    table = [
        [name, f"{both[1]:.3f} ({both[0]:.3f})", f"{own[0, 1]:.3f} ({own[0, 0]:.3f})", f"{both[1] / own[0, 1]:.2f}"]
        for name, both, own in zip(names, together, alone, strict=True)
    ]
    print_table(
        [f"{RUBRIC_LABELS} of {len(people)} dialogues", "One sample for all", "A sample for it alone", "Ratio"], table
    )


def main() -> None:
    parts = {part.__name__: part for part in (aimed, hints, rubric)}
    parser = data_folder(__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--trials", type=int, default=2000)
    parser.add_argument("--jobs", type=int)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(args.jobs, get_context("spawn")) as workers:
        for name in args.only:
            parts[name](args.data, Path(scratch), workers, args.trials)


if __name__ == "__main__":
    main()
