"""What labels and the AI's output mean is settled from the files, or refused; it is never guessed wrong."""

import contextlib
import shutil
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.stats.inter_rater import cohens_kappa

from sentinel_cli import Campaign, InputError
from sentinel_cli.config.load import open_config
from sentinel_cli.intake.labels.agreement import class_agreement
from sentinel_cli.intake.project import read_dataset
from tests.support.helpers import FIXTURES, read_csv, write_config, write_csv

RNG = np.random.default_rng(0)
TRUTH = (RNG.random(300) < 0.3).astype(int)
SAID = np.where(RNG.random(300) < 0.85, TRUTH, 1 - TRUTH)
SURE = RNG.integers(55, 100, 300) / 100
NAMES = ("calm", "angry")


def spelled(labels, pair):
    return [pair[label] for label in labels]


def campaign(said=NAMES, true=NAMES, columns=None, estimand="mean", **dataset):
    """One file, whose first 120 rows have a true label."""
    cells = {"text": [f"note {row}" for row in range(300)], "ai": spelled(SAID, said)}
    cells |= {"human": spelled(TRUTH[:120], true) + [""] * 180} | (columns or {})
    write_csv("pool.csv", cells, zip(*cells.values(), strict=True))
    config = {
        "dataset": {"path": "pool.csv", "prelabel": "ai", "show": ["text"]} | dataset,
        "gold": {"label": "human", "random": True},
        "estimand": {"kind": estimand},
        "review": {"most": 60},
        "seed": 1,
    }
    return write_config("c.yaml", config)


def read(config):
    return read_dataset(open_config(config).campaign(), Path())


def case(name):
    shutil.copytree(FIXTURES / "cases" / name, ".", dirs_exist_ok=True)


def test_agreement_is_cohens_kappa():
    expected = cohens_kappa(np.histogram2d(SAID, TRUTH, 2)[0])
    assert class_agreement(SAID, TRUTH)[2:] == pytest.approx((expected.kappa, expected.z_value))


NAMINGS = {"classes": NAMES, "positive": "angry"}
PAIRS = [NAMES, ("Calm ", "ANGRY"), ("0", "1"), ("0.0", "1.0"), ("False", "True"), ("no", "yes"), ("1", "2")]
PAIRS += [("pass", "fail"), ("none", "angry"), ("NA", "EU"), ("-1", "1")]
pairs = st.sampled_from(PAIRS) | st.sampled_from(PAIRS[2:]).map(lambda pair: pair[::-1])


def estimate_with(said, true, answered, dataset):
    """The estimate after every review, each answered in the spelling `answered`."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        run = Campaign.plan(campaign(said, true, **dataset), "run")
        while batch := run.status().to_dict()["open_batch"]:
            tasks = read_csv(f"run/batch-{batch}/tasks.csv")
            rows = [(row["task_id"], "eve", answered[TRUTH[int(row["text"][5:])]]) for row in tasks]
            run.collect(write_csv("answers.csv", ["task_id", "annotator", "label"], rows))
            run.next()
        return run.estimate().estimate


@pytest.fixture(scope="module")
def plain_estimates():
    """The draw depends on the classes' names, so each way to name them has its own."""
    return {key: estimate_with(NAMES, NAMES, NAMES, {key: value}) for key, value in NAMINGS.items()}


@settings(max_examples=80)
@given(
    other=pairs,
    in_pool=st.booleans(),
    answered=st.sampled_from([NAMES, NAMES, ("CALM", " Angry"), ("1", "2"), ("2", "1"), ("pass", "fail")]),
    naming=st.sampled_from(list(NAMINGS)),
)
@pytest.mark.long
def test_any_spelling_gives_the_same_estimate_or_a_refusal(plain_estimates, other, in_pool, answered, naming):
    said, true = (other, NAMES) if in_pool else (NAMES, other)
    with contextlib.suppress(InputError):
        assert estimate_with(said, true, answered, {naming: NAMINGS[naming]}) == pytest.approx(plain_estimates[naming])


@pytest.mark.parametrize("pair", [("0", "1"), ("FALSE", "TRUE"), ("1", "2"), ("2", "1"), ("pass", "fail")])
def test_gold_in_other_words_is_matched_and_shown(sentinel, pair):
    config = campaign(true=pair, classes=NAMES)
    assert read(config).gold.truth.tolist() == TRUTH[:120].tolist()
    said = sentinel("validate", config, "--with-data").out
    assert f"{pair[1].lower()} is angry" in said
    assert f"angry (AI {SAID.sum()}, true {TRUTH[:120].sum()})" in said
    assert f"agrees with {np.mean(SAID[:120] == TRUTH[:120]):.0%} of 120" in said
    assert "`ai` is the AI's label; `human` is the truth" in sentinel("plan", config, "--out", "run").out


@pytest.mark.parametrize("said", [("0", "1"), ("1", "0")])
def test_a_code_that_both_columns_use_may_mean_different_things(sentinel, said):
    dataset = read(campaign(said, ("1", "2"), classes=["1", "2"]))
    assert dataset.guesses.prelabel.tolist() == SAID.tolist()


def test_codes_without_evidence_need_recode(sentinel):
    noise = {"human": ["1", "2"] * 60 + [""] * 180}
    assert "recode: {human: {1: calm, 2: angry}}" in sentinel.refuses(
        "plan", campaign(columns=noise, classes=NAMES), "--out", "run"
    )
    recoded = campaign(columns=noise, classes=NAMES, recode={"human": {"1": "calm", "2": "angry"}})
    assert read(recoded).gold.truth[:2].tolist() == [0, 1]


@pytest.mark.parametrize("pair", [("True", "False"), ("1", "0"), ("angry", "calm")])
def test_an_ai_far_under_chance_stops_the_plan(sentinel, pair):
    assert "chance" in sentinel.refuses("plan", campaign(true=pair, classes=NAMES), "--out", "run")
    assert not Path("run").exists()
    assert read(campaign(true=pair, classes=NAMES, trust_labels=True)).gold.truth.tolist() == (1 - TRUTH[:120]).tolist()


def test_a_class_that_never_occurs_stops_the_plan(sentinel):
    config = campaign(("calm", "calm"), ("calm", "calm"), classes=NAMES)
    assert "angry occurs neither" in sentinel.refuses("validate", config, "--with-data")
    assert "angri" in sentinel.refuses("validate", campaign(positive="angri"), "--with-data")


@pytest.mark.parametrize("word", ["none", "NA", "null"])
@pytest.mark.parametrize("how", ["classes", "positive"])
def test_a_class_with_a_blank_name_is_kept(sentinel, word, how):
    pair = (word, "angry")
    dataset = read(campaign(pair, pair, **{how: pair if how == "classes" else "angry"}))
    assert dataset.gold.truth.tolist() == TRUTH[:120].tolist()
    assert dataset.guesses.prelabel.tolist() == SAID.tolist()


def test_a_blank_word_beside_one_class_is_not_dropped(sentinel):
    assert "`human` is 'none'" in sentinel.refuses(
        "plan", campaign(true=("none", "angry"), classes=NAMES), "--out", "r"
    )
    only_one = {"human": spelled(TRUTH, ("NA", "angry"))}
    assert "may be a class" in sentinel.refuses("plan", campaign(columns=only_one, positive="angry"), "--out", "r")


def test_na_for_a_missing_label_is_no_class(sentinel):
    human = {"human": spelled(TRUTH[:120], NAMES) + ["NA"] * 180}
    assert len(read(campaign(columns=human, positive="angry")).gold.truth) == 120


def test_coded_gold_beside_a_positive_class(sentinel):
    case("positive-with-01-gold")
    assert "the share of angry is 0.50000" in sentinel("run", "e.yaml", "--out", "r").out


def test_accuracy_with_classes_asks_right_or_wrong(sentinel):
    case("accuracy-with-classes")
    sentinel("plan", "c.yaml", "--out", "run")
    assert {row["prelabel"] for row in read_csv("run/tasks.csv")} == {"right"}
    assert read("c.yaml").gold.truth.mean() == 0.75


def test_accuracy_asks_what_coded_gold_means(sentinel):
    case("accuracy-with-coded-gold")
    assert "classes: [calm, angry]" in sentinel.refuses("run", "e.yaml", "--out", "r")
    Path("e.yaml").write_text(Path("e.yaml").read_text().replace("ai_label}", "ai_label, classes: [calm, angry]}"))
    assert "accuracy is 0.75000" in sentinel("run", "e.yaml", "--out", "r").out


def test_accuracy_takes_plain_verdicts_and_says_so(sentinel):
    right = (SAID == TRUTH)[:120].astype(int).tolist()
    dataset = read(campaign(columns={"human": right + [""] * 180}, estimand="accuracy"))
    assert dataset.gold.truth.tolist() == right
    assert any("read as a verdict" in note for note in dataset.notes)


@pytest.mark.parametrize(
    ("cells", "keys"),
    [
        ((SURE * 100).round(), {}),
        (np.log(SURE), {}),
        ([f"{sure:.0%}" for sure in SURE], {}),
        (SURE * 5, {"confidence_scale": 5}),
        ((SURE * 100).round(), {"confidence_scale": "percent"}),
    ],
)
def test_confidence_on_any_scale(sentinel, cells, keys):
    dataset = read(campaign(columns={"sure": cells}, classes=NAMES, confidence="sure", **keys))
    assert dataset.guesses.error == pytest.approx(1 - SURE)


def test_a_short_scale_or_strange_words_are_not_guessed(sentinel):
    keys = {"classes": NAMES, "confidence": "sure"}
    assert "confidence_scale" in sentinel.refuses(
        "validate", campaign(columns={"sure": SURE * 5}, **keys), "--with-data"
    )
    words = {"sure": ["hoch", "tief"] * 150}
    assert "recode: {sure: {hoch" in sentinel.refuses("validate", campaign(columns=words, **keys), "--with-data")
    recoded = campaign(columns=words, recode={"sure": {"hoch": 0.9, "tief": 0.6}}, **keys)
    assert read(recoded).guesses.error[:2] == pytest.approx([0.1, 0.4])


@pytest.mark.parametrize(("name", "note"), [("pct", "percentage"), ("logprob", "logarithm"), ("words", "HIGH as 0.9")])
def test_a_scale_that_was_inferred_is_noted(sentinel, name, note):
    case("confidence-scales")
    assert note in sentinel("validate", f"{name}.yaml", "--with-data").err


@pytest.mark.parametrize("keys", [{"classes": NAMES}, {"classes": NAMES, "missing": {"ai": ["I cannot help"]}}])
def test_items_without_a_usable_ai_label_stay_in(sentinel, keys):
    said = spelled(SAID, NAMES)
    said[5], said[200], said[201] = "I cannot help", "", "## Task"
    dataset = read(campaign(columns={"ai": said}, **keys))
    assert (len(dataset.table), len(dataset.gold.truth)) == (300, 120)
    assert np.flatnonzero(dataset.guesses.error == 0.5).tolist() == [5, 200, 201]
    assert any("no usable label in 3 rows (7, 202, 203)" in note for note in dataset.notes)


def test_an_experiment_keeps_rows_without_a_prediction(sentinel):
    guess = [*(TRUTH[:297] + SURE[:297]), None, None, None]
    pl.DataFrame({"truth": TRUTH + 2.5, "guess": guess}).write_parquet("d.parquet")
    dataset = {"path": "d.parquet", "label": "truth", "prediction": "guess", "label_type": "numeric"}
    config = write_config("e.yaml", {"name": "e", "dataset": dataset, "budgets": [50], "trials": 5})
    assert f"is {TRUTH.mean() + 2.5:.4f}" in sentinel("run", config, "--out", "r").out


@pytest.mark.parametrize("config", ["c.yaml", "c2.yaml"])
def test_refusals_by_the_ai_in_pool_and_gold(sentinel, config):
    case("unparsable-ai-output")
    assert len(read(config).table) == len(read_csv("pool.csv"))
    assert "left out" not in sentinel("plan", config, "--out", "run").err


@pytest.mark.parametrize("naming", NAMINGS)
def test_a_full_stop_or_markdown_around_a_label_changes_nothing(sentinel, naming):
    said = [("{}.", "**{}**", "{}")[row % 3].format(name) for row, name in enumerate(spelled(SAID, NAMES))]
    dataset = read(campaign(true=("Calm.", "Angry."), columns={"ai": said}, **{naming: NAMINGS[naming]}))
    assert dataset.guesses.prelabel.tolist() == SAID.tolist()
    assert dataset.gold.truth.tolist() == TRUTH[:120].tolist()


def test_a_code_fence_or_a_rule_is_no_item(sentinel):
    config = campaign(classes=NAMES)
    header, rows = Path("pool.csv").read_text().split("\n", 1)
    Path("pool.csv").write_text(f"```csv\n{header}\n---,---,---\n{rows}```\n")
    assert len(read(config).table) == 300


@pytest.mark.parametrize("estimand", ["mean", "accuracy"])
@pytest.mark.parametrize("pair", [("no", "yes"), ("0", "1")])
def test_a_verdict_is_not_taken_for_a_class(sentinel, pair, estimand):
    right = (SAID == TRUTH)[:120].astype(int)
    columns = {"agrees": spelled(right, pair) + [""] * 180}

    def config(**keys):
        path = Path(campaign(columns=columns, estimand=estimand, classes=NAMES, **keys))
        path.write_text(path.read_text().replace('"human"', '"agrees"'))
        return path

    assert "label_is: verdict" in sentinel.refuses("estimate", config())
    assert read(config(label_is="verdict")).gold.truth.tolist() == list(TRUTH[:120] if estimand == "mean" else right)


def test_a_missing_code_among_ratings_stops_the_estimate(sentinel):
    ratings = RNG.integers(1, 6, 300)
    columns = {"ai": ratings, "human": [*ratings[:100], *[-1] * 200]}
    assert "missing: {human: [-1]}" in sentinel.refuses("estimate", campaign(columns=columns))
    assert len(read(campaign(columns=columns, missing={"human": [-1]})).gold.truth) == 100
