"""With every item labelled, each answer is scikit-learn's or statsmodels'."""

import numpy as np
import pytest
import statsmodels.api as sm
from sklearn import metrics

from tests.support.judges import CLASSES, OTHER, ROWS, SAID, TRUE, Z, estimates, finished


@pytest.fixture(scope="module")
def census(tmp_path_factory):
    return finished(tmp_path_factory.mktemp("census"), review={"most": 600})


@pytest.fixture(scope="module")
def clustered(tmp_path_factory):
    return finished(tmp_path_factory.mktemp("clustered"), review={"most": 600}, dataset={"cluster": "article"})


def test_shares_are_named_by_class(census):
    answer = census.estimate().to_dict()
    assert answer["estimate"] is None
    assert [one["name"] for one in answer["results"]] == CLASSES
    for key in ("estimate", "lower", "upper"):
        assert [one[key] for one in answer["results"]] == pytest.approx([np.mean(name == TRUE) for name in CLASSES])


@pytest.mark.parametrize("kind", ["precision", "recall", "f1"])
@pytest.mark.parametrize("name", [None, "center"])
def test_scores_equal_scikit_learns(census, kind, name):
    ours, theirs = (
        getattr(metrics, f"{kind}_score")(TRUE, said, labels=[name] if name else CLASSES, average="macro")
        for said in (SAID, OTHER)
    )
    ask = {"kind": kind, "class": name}
    assert estimates(census, **ask) == pytest.approx([ours], abs=1e-9)
    assert estimates(census, **ask, of="other") == pytest.approx([theirs], abs=1e-9)
    assert estimates(census, **ask, minus="other") == pytest.approx([ours - theirs], abs=1e-9)


def test_accuracy_and_confusion_equal_scikit_learns(census):
    assert estimates(census, kind="accuracy") == pytest.approx([metrics.accuracy_score(TRUE, SAID)])
    table = metrics.confusion_matrix(TRUE, OTHER, labels=CLASSES, normalize="all")
    assert estimates(census, kind="confusion", of="other") == pytest.approx(table.ravel())


def test_the_error_of_f1_is_the_jackknifes(census):
    counts = [np.sum((SAID == "left") & (TRUE == "left")), np.sum(SAID == "left") + np.sum(TRUE == "left")]
    left_out = (
        2 * (counts[0] - ((SAID == "left") & (TRUE == "left"))) / (counts[1] - (SAID == "left") - (TRUE == "left"))
    )
    (one,) = census.estimate(ask={"kind": "f1", "class": "left", "target": "population"}).results
    assert (one.upper - one.lower) / (2 * Z) == pytest.approx(np.sqrt(599 * left_out.var()), rel=0.01)


def columns(*arrays):
    return np.column_stack([np.ones(600), *arrays]).astype(float)


DUMMIES = columns(ROWS["age"], TRUE == "center", TRUE == "right")
GAUSSIAN, BINOMIAL, POISSON = sm.families.Gaussian(), sm.families.Binomial(), sm.families.Poisson()
MODELS = [
    ({"kind": "mean", "class": "right"}, TRUE == "right", columns(), GAUSSIAN, [0]),
    ({"kind": "accuracy", "minus": "other"}, 1.0 * (SAID == TRUE) - (OTHER == TRUE), columns(), GAUSSIAN, [0]),
    ({"kind": "difference", "group": "paid", "class": "left"}, TRUE == "left", columns(ROWS["paid"]), GAUSSIAN, [1]),
    (
        {"kind": "logistic", "covariates": ["age"], "class": "left"},
        TRUE == "left",
        columns(ROWS["age"]),
        BINOMIAL,
        [0, 1],
    ),
    (
        {"kind": "linear", "outcome": "clicks", "covariates": ["label", "age"]},
        ROWS["clicks"],
        DUMMIES,
        GAUSSIAN,
        range(4),
    ),
    ({"kind": "poisson", "outcome": "clicks", "covariates": ["age"]}, ROWS["clicks"], DUMMIES, POISSON, range(4)),
    (
        {"kind": "logistic", "outcome": "shared", "covariates": ["age"], "coefficient": "label=right"},
        ROWS["shared"],
        DUMMIES,
        BINOMIAL,
        [3],
    ),
]


@pytest.mark.parametrize("in_clusters", [False, True])
@pytest.mark.parametrize(("ask", "y", "x", "family", "places"), MODELS)
def test_estimates_and_errors_equal_statsmodels(census, clustered, in_clusters, ask, y, x, family, places):
    robust = (
        {"cov_type": "cluster", "cov_kwds": {"groups": ROWS["article"].to_numpy()}}
        if in_clusters
        else {"cov_type": "HC0"}
    )
    fit = sm.GLM(np.array(y, float), x, family).fit(**robust, tol=1e-12)
    results = (clustered if in_clusters else census).estimate(ask=ask | {"target": "population"}).results
    expected = np.column_stack([fit.params, fit.conf_int(0.1)])[list(places)]
    assert np.array([(one.estimate, one.lower, one.upper) for one in results]) == pytest.approx(expected, abs=1e-6)


def test_slices_equal_the_groups_own_means(census):
    results = census.estimate(ask={"class": "left", "target": "population"}, by="outlet").results
    assert [one.group for one in results] == [None, "=post", "sun", "times"]
    for one in results[1:]:
        y = TRUE[ROWS["outlet"] == one.group] == "left"
        assert (one.estimate, one.upper, one.items) == pytest.approx(
            (y.mean(), y.mean() + Z * y.std() / len(y) ** 0.5, len(y))
        )


def test_a_tiny_slice_says_nothing_of_a_population(census):
    results = census.estimate(ask={"class": "left", "target": "population"}, by="article").results[1:]
    assert [int(one.group) for one in results] == sorted(set(ROWS["article"]))
    assert all((one.lower, one.upper) == (0, 1) for one in results if one.items < 5)
    assert min(one.upper - one.lower for one in results) > 0.15


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        ("{kind: f1, class: lefty}", "the classes are left, center, right"),
        ("{kind: f1, of: othr}", "Did you mean `other`"),
        ("{kind: f1, of: outlet}", "To be scored"),
        ("{kind: mean, by: text}", "did not keep a column `text`"),
        ("{kind: difference, group: outlet}", "between: "),
        ("{kind: logistic, covariates: [age]}", "class: left"),
        ("{kind: mean, minus: other}", "belongs to accuracy"),
        ("{kind: f1, clas: left}", "Did you mean `class`"),
        ("{kind: quantile, q: 0.5}", "numeric"),
    ],
)
def test_bad_questions_are_refused(sentinel, census, ask, words):
    assert words in sentinel.refuses("estimate", census.folder, "--ask", ask)
