"""Labels in hand, as users bring them. The data is synthetic, and each right value comes from a textbook formula."""

import shutil
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from tests.support.helpers import FIXTURES

RATING = "{path: %s.csv, id: id, prelabel: ai, range: [1, 4], not_applicable: [0, N/A]}"


@pytest.fixture
def case(sentinel):
    return lambda name: shutil.copytree(FIXTURES / "cases" / name, ".", dirs_exist_ok=True)


def near(found, estimate, lower, upper, slack=0.15):
    """Within this share of the textbook interval's width, at each end and in the middle."""
    numbers = [found[name] for name in ("estimate", "lower", "upper")]
    return numbers == pytest.approx([estimate, lower, upper], abs=slack * (upper - lower))


def by_name(found, key="name"):
    return {one[key]: one for one in found["results"]}


def changed(path, old, new):
    Path("new.yaml").write_text(Path(path).read_text().replace(old, new))
    return "new.yaml"


def test_win_rates(sentinel, case):
    case("arena-win-rates")
    found = sentinel.json("estimate", "c.yaml", "--ask", "{kind: win_rate, sides: [model_a, model_b], wins: [a, b]}")
    rates = by_name(found)
    assert list(rates) == ["amber", "birch", "cedar", "dune"] and found["items"] == 1500
    assert near(rates["amber"], 0.725, 0.697, 0.752, slack=0.35) and near(rates["birch"], 0.520, 0.491, 0.548)
    assert near(rates["cedar"], 0.476, 0.442, 0.511) and near(rates["dune"], 0.266, 0.240, 0.292)
    assert rates["cedar"]["ai_only"] == pytest.approx(0.597, abs=0.001)
    assert "`wins: " in sentinel.refuses("estimate", "c.yaml", "--ask", "{kind: win_rate, sides: [model_a, model_b]}")


def test_by_given_twice(sentinel, case):
    case("by-given-twice")
    found = sentinel.json("estimate", "c.yaml", "--by", "model", "--by", "language")
    assert found == sentinel.json("estimate", "c.yaml", "--ask", "{by: [model, language]}")
    groups = by_name(found, "group")
    assert near(groups["small/de"], 0.245, 0.182, 0.309, slack=0.2) and near(groups["small/en"], 0.778, 0.727, 0.829)
    assert "--level is given twice" in sentinel.refuses("estimate", "c.yaml", "--level", 0.8, "--level=0.9")


def test_dates(sentinel, case):
    case("date-filter")
    found = sentinel.json("estimate", "c.yaml")
    assert found["items"] == 584 and near(found, 0.612, 0.572, 0.652)
    months = by_name(sentinel.json("estimate", "all.yaml", "--by", "created:month"), "group")
    assert near(months["2026-01"], 0.771, 0.720, 0.822) and near(months["2026-04"], 0.567, 0.500, 0.634)
    assert list(by_name(sentinel.json("estimate", "all.yaml", "--by", "created:week"), "group"))[1:3] == [
        "2025-12-29",
        "2026-01-05",
    ]
    assert "not a date" in sentinel.refuses("estimate", "all.yaml", "--by", "ai:week")


def test_a_table_alone(sentinel, case):
    case("estimate-file")
    printed, found = sentinel("estimate", "data.csv").out, sentinel.json("estimate", "data.csv")
    assert "`ai` is the AI's label; `human` is the truth" in printed and "assumes that the labelled rows" in printed
    assert near(found, 0.598, 0.553, 0.642) and not found["warnings"]
    Path("c.yaml").write_text(sentinel("estimate", "data.csv", "--print-config").out)
    assert sentinel.json("estimate", "c.yaml")["results"] == found["results"]
    assert "not a table" in sentinel.refuses("estimate", "c.yaml", "--strata", "ai")


def test_an_evaluation_log(sentinel, case):
    case("eval-log")
    sentinel("init", "log.json", "--gold", "human.csv", "--random-gold")
    for source in (["campaign.yaml"], ["log.json", "--gold", "human.csv"]):
        found = sentinel.json("estimate", *source)
        assert (found["items"], found["gold_labels"]) == (450, 120) and near(found, 0.639, 0.596, 0.683)
    assert "`id: [id, epoch]`" in sentinel.refuses("estimate", "c.yaml")


def test_a_filter_value_that_occurs_nowhere(sentinel, case):
    case("filter-matches-nothing")
    assert "'tst', which occurs nowhere. `split` holds live, test" in sentinel("estimate", "c.yaml").err
    assert near(sentinel.json("estimate", changed("c.yaml", "tst", "test")), 0.822, 0.788, 0.856)
    assert "occurs nowhere" in sentinel.refuses("estimate", "data.csv", "--ask", "{where: [split != tst]}")
    assert near(sentinel.json("estimate", "data.csv", "--ask", "{where: [split == live]}"), 0.822, 0.788, 0.856)


def test_gold_chosen_by_its_true_class(sentinel, case):
    case("gold-balanced-by-truth")
    files = "estimate", "pool.csv", "--gold", "testset.csv"
    assert "`--by-truth`" in sentinel.refuses(*files) and "`by_truth: true`" in sentinel("estimate", "c.yaml").err
    found = sentinel.json(*files, "--by-truth")
    assert found["estimate"] == pytest.approx((0.821 + 0.86 - 1) / 0.8) and near(found, 0.851, 0.788, 0.914, slack=0.3)
    assert sentinel.json(*files, "--by-truth", "--ask", "{kind: recall, class: pass}")["estimate"] == pytest.approx(
        0.94
    )
    assert "no slice" in sentinel.refuses(*files, "--by-truth", "--by", "ai")
    assert "Say how under gold" in sentinel.refuses("estimate", "not-random.yaml")


def test_gold_with_only_ids_and_labels(sentinel, case):
    case("gold-joined-by-id")
    sentinel("init", "pool.csv", "--gold", "gold.csv", "--random-gold")
    assert all(near(sentinel.json("estimate", name), 0.577, 0.538, 0.616) for name in ("c.yaml", "campaign.yaml"))
    Path("gold.csv").write_text(Path("gold.csv").read_text().replace("i0", "x0"))
    assert "has other ids" in sentinel.refuses("estimate", "c.yaml")


@pytest.mark.parametrize(
    ("name", "key", "column", "right", "slack"),
    [
        ("gold-stratified-by-ai", "strata", "ai", (0.684, 0.585, 0.782), 0.15),
        ("gold-unequal-chances", "chance", "chance", (0.444, 0.430, 0.458), 0.2),
        ("gold-whole-clusters", "whole", "conversation", (0.504, 0.455, 0.554), 0.15),
    ],
)
def test_other_ways_of_drawing_are_noticed_and_answered(sentinel, case, name, key, column, right, slack):
    case(name)
    assert f"`--{key} {column}`" in sentinel.refuses("estimate", "data.csv")
    assert f"`{key}: {column}`" in sentinel("estimate", "c.yaml").err
    found = sentinel.json("estimate", "data.csv", f"--{key}", column)
    assert near(found, *right, slack) and not found["warnings"]
    assert (
        sentinel.json("estimate", changed("c.yaml", "random: true", f"{key}: {column}"))["results"] == found["results"]
    )
    sentinel("estimate", "data.csv", "--random")


def test_a_rare_class_is_kept(sentinel, case):
    case("init-class-only-in-truth")
    sentinel("init", "data.csv", "--random-gold")
    shares = by_name(sentinel.json("estimate", "campaign.yaml"))
    assert near(shares["left"], 0.515, 0.478, 0.552) and near(shares["tie"], 0.052, 0.028, 0.077)
    rare = sentinel.json("estimate", "rare.csv")
    assert by_name(rare)["tie"]["ai_only"] == pytest.approx(0.014) and not rare["warnings"]


@pytest.mark.parametrize(
    ("name", "flags", "right"),
    [
        ("init-fill-in-probability", ["data.csv"], (0.338, 0.297, 0.378)),
        ("init-fill-in-probability", ["toxic.csv"], (0.338, 0.297, 0.378)),
        ("init-list-paths", ["data.jsonl"], (0.608, 0.570, 0.646)),
        ("init-list-paths", ["data.jsonl", "--prelabel", "choices.0.message.content"], (0.608, 0.570, 0.646)),
        ("init-list-paths", ["data.jsonl", "--prelabel", "choices[0].message.content"], (0.608, 0.570, 0.646)),
    ],
)
def test_init_goes_by_contents_and_follows_paths(sentinel, case, name, flags, right):
    case(name)
    assert not sentinel.json("init", *flags, "--random-gold")["open_questions"]
    assert near(sentinel.json("estimate", "campaign.yaml"), *right)


@pytest.mark.parametrize(
    ("ask", "right"),
    [
        ("kappa", (0.451, 0.385, 0.517)),
        ("{kind: kappa, weights: linear}", (0.666, 0.621, 0.711)),
        ("{kind: kappa, weights: quadratic}", (0.827, 0.795, 0.858)),
        ("{kind: correlation, rank: true}", (0.829, 0.795, 0.862)),
    ],
)
def test_kappa_and_correlation(sentinel, case, ask, right):
    """The right values are the sample's own, without the AI's labels on the other items."""
    case("kappa")
    found = sentinel.json("estimate", "c.yaml", "--ask", ask)
    assert near(found, *right, slack=0.4) and found["upper"] - found["lower"] < right[2] - right[1]


@pytest.mark.parametrize("name", ["zero", "na"])
def test_a_rating_that_does_not_apply(sentinel, case, name):
    case("not-applicable-rating")
    assert "not_applicable" in sentinel.refuses("estimate", f"{name}.yaml")
    warnings = sentinel("estimate", "zero-missing.yaml").err
    assert "not_applicable" in warnings and "declared random" not in warnings
    Path("new.yaml").write_text(f"dataset: {RATING % name}\ngold: {{label: human, random: true}}")
    found = sentinel.json("estimate", "new.yaml")
    assert near(found, 3.167, 3.112, 3.222) and not found["warnings"]
    assert found["results"][1]["estimate"] == pytest.approx(0.73, abs=0.01)


def test_raters_as_rows_or_columns(sentinel, case):
    case("raters-in-long-form")
    long, wide = (sentinel.json("estimate", name) for name in ("long.csv", "wide.csv"))
    assert long["results"] == wide["results"] and near(long, 0.589, 0.527, 0.651)
    assert (long["items"], long["gold_labels"]) == (800, 100)
    refusal = sentinel.refuses("estimate", "long.yaml")
    assert "gold.raters" in refusal and "remove dataset.id" not in refusal
    assert "raters" in sentinel("estimate", "long-no-id.yaml").err


def test_skewed_amounts(sentinel, case):
    case("skewed-amounts")
    assert "A few huge errors decide" in sentinel("estimate", "c.yaml").err
    mean, total = sentinel.json("estimate", "c.yaml"), sentinel.json("estimate", "c.yaml", "--ask", "total")
    assert mean["estimate"] == pytest.approx(249.4, abs=0.05) and mean["lower"] < 243.81 < mean["upper"]
    assert total["estimate"] == pytest.approx(5000 * mean["estimate"]) and mean["ai_only"] == pytest.approx(
        317.8, abs=0.05
    )


def test_only_flagged_items_were_checked(sentinel, case):
    case("unchecked-flags-precision")
    assert "`--strata detector`" in sentinel.refuses("estimate", "data.csv")
    config = changed("c.yaml", "random: true", "strata: detector")
    assert near(sentinel.json("estimate", config), 0.700, 0.640, 0.760)
    for ask in ("{kind: recall, class: present}", "mean"):
        assert "1,502 items where `detector` is absent" in sentinel.refuses("estimate", config, "--ask", ask)
    slices = sentinel.json("estimate", config, "--ask", "mean", "--by", "detector")["results"]
    assert [one["estimate"] for one in slices] == [None, None, pytest.approx(0.7)]
    assert "what it misses" in sentinel("estimate", "flagged-only.yaml", "--ask", "{kind: recall, class: present}").err


def test_a_file_that_is_itself_a_sample(sentinel, case):
    case("weighted-sample-all-labelled")
    assert "dataset.strata" in sentinel("estimate", "c.yaml").err
    config = changed("c.yaml", "weight: weight", "weight: weight, strata: [map_class]")
    assert near(sentinel.json("estimate", config), 0.569, 0.529, 0.609, slack=0.02)
    assert near(sentinel.json("estimate", config, "--ask", "accuracy"), 0.856, 0.815, 0.896, slack=0.02)
    assert near(
        sentinel.json("estimate", config, "--ask", "{kind: total, class: forest}"), 569e3, 529e3, 609e3, slack=0.02
    )
    census = sentinel.json("estimate", "census.yaml")
    assert (census["estimate"], census["lower"], census["upper"]) == (0.34, 0.34, 0.34)


def test_the_declared_strata_are_checked_too(sentinel):
    """Forty labels for each language and AI label, of which only one is declared."""
    rng = np.random.default_rng(0)
    truth, language = rng.integers(2, size=3000), rng.choice(["en", "fr"], 3000, p=[0.9, 0.1])
    rows = pl.DataFrame({"language": language, "ai": truth ^ (rng.random(3000) < 0.2), "human": truth})
    rows.with_columns(pl.when(pl.int_range(pl.len()).over("language", "ai") < 40).then("human")).write_csv("p.csv")
    assert "`--strata language`" in sentinel.refuses("estimate", "p.csv", "--strata", "ai")
    assert not sentinel.json("estimate", "p.csv", "--strata", "ai", "--strata", "language")["warnings"]
    assert "is declared random" in sentinel("estimate", "p.csv", "--print-config").err
    assert "--by-truth" in sentinel.refuses("estimate", "p.csv", "--strata", "human")


def test_weights_are_never_passed_over_in_silence(sentinel, case):
    case("weighted-sample-all-labelled")
    assert "`--weight weight`" in sentinel("estimate", "data.csv").err
    found = sentinel.json("estimate", "data.csv", "--weight", "weight", "--strata", "map_class")
    assert near(by_name(found)["forest"], 0.569, 0.529, 0.609, slack=0.02)


def test_init_writes_no_config_that_would_be_refused(sentinel, case):
    case("not-applicable-rating")
    Path("p.csv").write_text(Path("na.csv").read_text().replace("id,ai,human", "id,ai_rating,human"))
    assert "not_applicable" in sentinel.refuses("init", "p.csv", "--random-gold") and not Path("campaign.yaml").exists()
