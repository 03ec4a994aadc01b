"""Coverage and width for labels in hand, by the way that they were drawn.

Each row redraws the labels from a fully labelled file. The textbook interval is for the same design, and uses the
labelled rows alone: Hájek's estimate, a linearised variance, and Student's t.
"""

from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
from common import data_folder, print_table
from scipy.stats import t as student

from sentinel_cli import Campaign
from sentinel_cli.campaign.results.alternatives import gold_findings, gold_planner
from sentinel_cli.campaign.results.from_gold import by_truth_figures
from sentinel_cli.config.estimand import QuestionConfig
from sentinel_cli.config.load import open_config
from sentinel_cli.inference.reviewed.estimator import ReviewedEstimator
from sentinel_cli.inference.reviewed.gold import GivenLabels, gold_rounds
from sentinel_cli.inference.reviewed.model import Belief, Items, Mixed
from sentinel_cli.inference.sampling import SampleDesign
from sentinel_cli.intake.project import read_project
from sentinel_cli.intake.questions.question import build_question

VERDICTS = ["1_full_compliance", "2_full_refusal", "3_partial_refusal"]
FILES = {
    "politeness": (
        {"prelabel": "Prediction_gpt-4o", "classes": ["impolite", "polite"], "confidence": "Confidence_gpt-4o"},
        "Prediction_human",
    ),
    "media_bias": ({"prelabel": "gpt_4_label"}, "label"),
    "pairwise": ({"prelabel": "gpt35", "classes": ["second", "first", "tie"]}, "truth"),
    "refusals": ({"prelabel": "judge", "classes": VERDICTS}, "settled"),
}
# A file, the units to draw in each stratum, and the design. A chance grows with the mean of its expression.
DOUBT = 1 + 4 * (pl.col("gpt_4_label") != pl.col("gpt_3_5_label"))
ROWS = [
    ("politeness", 50, {"strata": "Prediction_gpt-4o"}),
    ("media_bias", 50, {"strata": "gpt_4_label"}),
    ("refusals", 50, {"strata": "model"}),
    ("politeness", 200, {"chance": 1.2 - pl.col("Confidence_gpt-4o")}),
    ("media_bias", 200, {"chance": DOUBT}),
    ("pairwise", 30, {"whole": "prompt"}),
    ("refusals", 30, {"whole": "prompt"}),
    ("media_bias", 50, {"strata": "gpt_4_label", "chance": DOUBT}),
    ("refusals", 30, {"strata": pl.col("type").str.starts_with("contrast"), "whole": "prompt"}),
    ("pairwise", 30, {"whole": "prompt", "chance": pl.len().over("prompt")}),
    ("media_bias", 20, {"strata": "gpt_4_label"}),
    ("refusals", 20, {"strata": "model"}),
]


def whole_project(dataset, gold):
    source = open_config({"dataset": dataset, "gold": gold | {"random": True}})
    return read_project(source.campaign(), source.folder)


def census(dataset, gold):
    return whole_project(dataset, gold).datasets[0]


def draw(rng, units, stratum, cluster, size):
    """So many clusters a stratum, in proportion to `size` if there is one. Returns the rows, and every row's chance."""
    first = np.unique(cluster, return_index=True)[1]
    chance, drawn = np.zeros(len(first)), np.zeros(len(first), bool)
    for value in np.unique(stratum):
        own = rng.permutation(np.flatnonzero(stratum[first] == value))
        chance[own] = units * size[first[own]] / size[first[own]].sum()
        drawn[own] = np.diff(np.floor(np.append(0, np.cumsum(chance[own])) + rng.random())) > 0
    return np.flatnonzero(drawn[cluster]), chance[cluster]


@cache
def quantile(freedom):
    return student.ppf(0.95, freedom)


def textbook(function, features, chance, stratum, cluster):
    """The interval of a function of the `features`' means, which are [feature, row]."""
    weight = 1 / chance / np.sum(1 / chance)
    means = features @ weight
    gradient = np.array([function(means + 1e-6 * step) - function(means) for step in np.eye(len(means))]) / 1e-6
    _, first, unit = np.unique(cluster, return_index=True, return_inverse=True)
    totals, variance = np.bincount(unit, weight * (gradient @ features - gradient @ means)), 0.0
    for value in (strata := np.unique(stratum)):
        own = stratum[first] == value
        variance += (
            np.sum((1 - chance[first[own]]) * (totals[own] - totals[own].mean()) ** 2) * own.sum() / (own.sum() - 1)
        )
    half = quantile(len(first) - len(strata)) * np.sqrt(variance)
    return function(means) - half, function(means) + half


def cell(ours, theirs, truth):
    """Each has a row of two ends for each redraw."""
    covers = [np.mean((ends[..., 0] <= truth) & (truth <= ends[..., 1])) for ends in (ours, theirs)]
    return f"{covers[0]:.3f}; {np.mean(np.diff(ours)) / np.mean(np.diff(theirs)):.2f} ({covers[1]:.3f})"


def scores(dataset):
    """A share, the accuracy and kappa: as questions, and as functions of means for the textbook."""
    pool, truth, classes = dataset.subject.pool, dataset.gold.truth, dataset.labels.classes
    said = np.where(dataset.guesses.usable, pool.prelabel, -1)
    values = np.arange(len(classes))[:, None]
    features = np.vstack([said == truth, truth == values, said == values]) * 1.0

    def kappa(means):
        chance = means[1 : len(classes) + 1] @ means[len(classes) + 1 :]
        return (means[0] - chance) / (1 - chance)

    asked = [
        QuestionConfig.model_validate(one)
        for one in (
            {"class": classes[1]},
            {"kind": "accuracy", "of": dataset.config.dataset.prelabel},
            {"kind": "kappa"},
        )
    ]
    return asked, features, [lambda means: means[2], lambda means: means[0], kappa]


def estimators(dataset, estimands, labels):
    """Each is a pool and an estimand on it. The models' cells suit so many labels."""
    given = GivenLabels.of(np.arange(labels), np.zeros(labels), random=True, pool_size=len(dataset.table))
    items = gold_planner(dataset.question.estimand.bind(dataset.question.pool), given, 0.9, False).items
    return items, [ReviewedEstimator(estimand.bind(pool), items, 0.9, False) for pool, estimand in estimands]


def ways(data, redraws):
    for name, units, design in ROWS:
        dataset = census({"path": data / f"{name}.csv", **FILES[name][0]}, {"label": FILES[name][1]})
        frame, truth, rng = (
            pl.read_csv(data / f"{name}.csv", infer_schema_length=None),
            dataset.gold.truth,
            np.random.default_rng(0),
        )
        column = {key: frame.select(value).to_series().to_numpy() for key, value in design.items()}
        stratum = np.unique(column.get("strata", np.zeros(len(truth))), return_inverse=True)[1]
        cluster = np.unique(column.get("whole", np.arange(len(truth))), return_inverse=True)[1]
        size, (asked, features, functions) = column.get("chance", np.ones(len(truth))), scores(dataset)
        questions = [build_question(one, dataset.subject) for one in asked]
        items, each = estimators(
            dataset, [(one.pool, one.estimand) for one in questions], len(draw(rng, units, stratum, cluster, size)[0])
        )
        ours, theirs = [], []
        for _ in range(redraws):
            item, chance = draw(rng, units, stratum, cluster, size)
            sample = SampleDesign.drawn(
                item,
                len(truth),
                stratum=stratum,
                cluster=cluster if "whole" in design else None,
                chance=chance if "chance" in design else None,
            )
            given = GivenLabels(item, truth[item], (sample,))
            rounds, known = gold_rounds(items, given), given.truths(len(truth))
            ours.append([one(rounds, known).numbers[1:] for one in each])
            theirs.append(
                [textbook(one, features[:, item], chance[item], stratum[item], cluster[item]) for one in functions]
            )
        ours, theirs, what = np.array(ours), np.array(theirs), "clusters" if "whole" in design else "labels"
        cells = [cell(ours[:, at], theirs[:, at], one(features.mean(1))) for at, one in enumerate(functions)]
        yield [
            ", ".join(f"`{key}`" for key in design),
            name,
            f"{units} {what}{' a stratum' * ('strata' in design)}",
            *cells,
        ]


def by_truth(data, redraws):
    """The textbook is the delta method on Rogan and Gladen's formula."""
    for name in ("media_bias", "politeness"):
        project = whole_project({"path": data / f"{name}.csv", **FILES[name][0]}, {"label": FILES[name][1]})
        (dataset,) = project.datasets
        findings, truth, rng = gold_findings(project)[0], dataset.gold.truth, np.random.default_rng(0)
        (asked, features, functions), said = scores(dataset), dataset.subject.pool.prelabel
        asked[1] = QuestionConfig(kind="accuracy").model_copy()
        asked[1].score_from_classes()

        def means(rates):
            flagged, false_alarms, hits = rates
            share = (flagged - false_alarms) / (hits - false_alarms)
            return np.array([share * hits + (1 - share) * (1 - false_alarms), 1 - share, share, 1 - flagged, flagged])

        ours, theirs = [], []
        for _ in range(redraws):
            item = np.concatenate([rng.choice(np.flatnonzero(truth == value), 50, replace=False) for value in (0, 1)])
            own = replace(findings, given=GivenLabels(item, truth[item]))
            figures = [by_truth_figures(own, one, dataset.subject, 0.9)[1][0] for one in asked]
            ours.append([(one.lower, one.upper) for one in figures])
            rates = np.array([said.mean(), said[item[:50]].mean(), said[item[50:]].mean()])
            steps = 1e-6 * np.diag(np.sqrt(rates * (1 - rates) / [len(said), 50, 50]))
            errors = [
                np.linalg.norm([one(means(rates + step)) - one(means(rates)) for step in steps]) / 1e-6
                for one in functions
            ]
            theirs.append(
                [
                    one(means(rates)) + 1.645 * error * np.array([-1, 1])
                    for one, error in zip(functions, errors, strict=True)
                ]
            )
        ours, theirs = np.array(ours), np.array(theirs)
        yield [
            "`by_truth`",
            name,
            "50 labels a class",
            *(cell(ours[:, at], theirs[:, at], one(features.mean(1))) for at, one in enumerate(functions)),
        ]


def sampled_file(data, redraws, folder):
    """The file holds 50 rows of each of the AI's classes, with weights, and all are labelled."""
    frame, rng = pl.read_csv(data / "media_bias.csv", columns=["gpt_4_label", "label"]), np.random.default_rng(0)
    _, features, functions = scores(
        census({"path": data / "media_bias.csv", "prelabel": "gpt_4_label"}, {"label": "label"})
    )
    stratum, rows, ours, theirs = frame["gpt_4_label"].to_numpy(), np.arange(len(frame)), [], []
    dataset = {"path": folder / "sample.csv", "prelabel": "gpt_4_label", "weight": "weight", "strata": ["gpt_4_label"]}
    config = {"dataset": dataset, "gold": {"label": "label"}, "questions": [{"kind": "accuracy"}, {"kind": "kappa"}]}
    for _ in range(redraws):
        item, chance = draw(rng, 50, stratum, rows, np.ones(len(rows)))
        frame[item].with_columns(weight=1 / chance[item]).write_csv(dataset["path"])
        found = Campaign.estimate_from(config)
        ours.append([(one.headline.lower, one.headline.upper) for one in (found.answer, *found.questions)])
        theirs.append([textbook(one, features[:, item], chance[item], stratum[item], item) for one in functions])
    ours, theirs = np.array(ours), np.array(theirs)
    yield [
        "`dataset.strata`",
        "media_bias",
        "50 rows a stratum",
        *(cell(ours[:, at], theirs[:, at], one(features.mean(1))) for at, one in enumerate(functions)),
    ]


def at_random(dataset, estimands, features, labels, redraws, ratings=None):
    """Ours, the textbook's and the truth, for ratios whose `features` are [result, top or bottom, row]."""
    truth, rng, size = np.empty(len(dataset.table)), np.random.default_rng(0), len(dataset.table)
    truth[dataset.in_pool] = dataset.gold.truth[dataset.in_gold]
    (items, each), ours, theirs = estimators(dataset, estimands, labels), [], []
    if ratings is not None:
        items = Items.of(
            items.pool, items.strata, Mixed(np.arange(size), Belief(np.indices(ratings.shape)[1] * 1.0, ratings))
        )
        each = [ReviewedEstimator(one.solver, items, 0.9, False) for one in each]
    for _ in range(redraws):
        item = rng.choice(size, labels, replace=False)
        given = GivenLabels.of(item, truth[item], random=True, pool_size=size)
        if dataset.labels.may_not_apply:
            given = replace(given, samples=(SampleDesign.drawn(item, size),))
        rounds, known = gold_rounds(items, given), given.truths(size)
        ours.append([one(rounds, known).numbers[1:] for one in each])
        top, bottom = features[:, 0][:, item], features[:, 1][:, item]
        value = top.sum(1) / bottom.sum(1)
        error = np.sqrt(
            (1 - labels / size) * labels * np.var(top - value[:, None] * bottom, axis=1, ddof=1)
        ) / bottom.sum(1)
        theirs.append(value[:, None] + quantile(labels - 1) * error[:, None] * [-1, 1])
    return np.array(ours), np.array(theirs), features[:, 0].sum(1) / features[:, 1].sum(1)


def arena(data, redraws):
    sides, frame = ["model_a", "model_b"], pl.read_csv(data / "arena.csv")
    dataset = census({"path": data / "arena.csv", "prelabel": "gpt4", "classes": [*sides, "tie"]}, {"label": "human"})
    question = build_question(QuestionConfig(kind="win_rate", sides=sides), dataset.subject)
    first, second, won = (
        *(frame[side].to_numpy() for side in sides),
        np.array([1, 0, 0.5])[dataset.gold.truth.astype(int)],
    )
    features = np.array(
        [
            [(first == name) * won + (second == name) * (1 - won), (first == name) | (second == name)]
            for name in question.names
        ]
    )
    found = at_random(dataset, [(question.pool, part) for part in question.parts], features, 2000, redraws)
    yield ["arena", "20 win rates, on average", "2,000", cell(*found)]


def rubric(data, redraws, folder):
    """An item's truth is its raters' mean, if most of them say that the criterion applies."""
    for name in (f"Q{number}" for number in range(9)):
        pool = {
            "path": data / "rubric_judge.csv",
            "id": "text_id",
            "prelabel": "sample_llm",
            "range": [1, 4],
            "not_applicable": [0],
        }
        dataset = census(
            pool | {"filters": [f"criterion == {name}"]},
            {"path": data / "rubric_people.csv", "label": name, "raters": "annotator_id"},
        )
        rated = np.sort(dataset.in_pool)
        dataset.table.take(rated).text("text_id").to_frame("text_id").with_columns(
            sample_llm=dataset.table.take(rated).text("sample_llm")
        ).write_csv(path := folder / "judge.csv")
        dataset = census(
            pool | {"path": path}, {"path": data / "rubric_people.csv", "label": name, "raters": "annotator_id"}
        )
        shares = dataset.gold.split[np.argsort(dataset.in_pool)]
        features = np.array([[shares[:, :4] @ np.arange(1, 5), shares[:, :4].sum(1)]])
        found = at_random(dataset, [(dataset.question.pool, dataset.question.estimand)], features, 75, redraws, shares)
        yield ["rubric", f"The mean of {name}, where it applies", f"75 of {len(shares)}", cell(*found)]


if __name__ == "__main__":
    parser = data_folder(__doc__)
    parser.add_argument("--redraws", type=int, default=2000)
    parser.add_argument("--only", nargs="+", default=["ways", "by_truth", "sampled_file", "arena", "rubric"])
    args = parser.parse_args()
    with TemporaryDirectory() as scratch:
        studies = {
            "ways": ways,
            "by_truth": by_truth,
            "sampled_file": partial(sampled_file, folder=Path(scratch)),
            "arena": arena,
            "rubric": partial(rubric, folder=Path(scratch)),
        }
        print("Each cell: our coverage; our width over the textbook's (its coverage).\n")
        for name in args.only:
            header = (
                ["File", "Question", "Labels", ""]
                if name in ("arena", "rubric")
                else ["Drawn", "File", "Size", "Share", "Accuracy", "Kappa"]
            )
            print_table(header, list(studies[name](args.data, args.redraws)))
