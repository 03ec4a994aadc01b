"""`init` chooses columns by evidence, and says what it cannot tell."""

import shutil
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from sentinel_cli.config.load import open_config
from sentinel_cli.intake.project import read_dataset
from sentinel_cli.intake.scaffold.proposal import propose
from sentinel_cli.intake.scaffold.template import Choices
from tests.support.helpers import FIXTURES, items, read_csv, real_data


def proposed():
    return open_config("campaign.yaml").campaign()


def init_case(sentinel, name, *flags):
    shutil.copytree(FIXTURES / "cases" / name, ".", dirs_exist_ok=True)
    return sentinel("init", "pool.csv", *(["--gold", "gold.csv"] if Path("gold.csv").exists() else []), *flags)


def part_filled(frame, *columns):
    """The columns kept on a random fifth of the rows."""
    kept = pl.Series(np.random.default_rng(0).random(len(frame)) < 0.2)
    return frame.with_columns(pl.when(kept).then(pl.col(name)).alias(name) for name in columns)


@pytest.mark.parametrize(
    ("columns", "truth", "expected"),
    [
        (["score"], "label", {"prediction": "score", "classes": None}),
        (["guess"], "amount", {"prediction": "guess"}),
        (
            ["GPT label", "confidence"],
            "label",
            {"prelabel": "GPT label", "confidence": "confidence", "classes": ["rude", "kind"]},
        ),
    ],
)
def test_init_proposes_a_config_that_plans(sentinel, columns, truth, expected):
    said = pl.when(pl.col("score") > 0.5).then(pl.lit("kind")).otherwise(pl.lit("rude"))
    rows = items(1200).with_columns(said.alias("GPT label"), confidence=0.5 + (pl.col("score") - 0.5).abs())
    rows[400:].select("id", "text", *columns).write_csv("my pool.csv")
    rows[:400].select("id", "text", *columns, truth).write_csv("gold.csv")
    sentinel("init", "my pool.csv", "--gold", "gold.csv", "--budget", 80, "--seconds", 30, "--hourly-wage", 12)
    config = proposed()
    assert config.dataset.model_dump().items() >= (expected | {"id": "id", "show": ["text"]}).items()
    assert config.gold.label == truth
    assert sentinel.json("plan", "campaign.yaml", "--out", "run")["max_spend"] <= 80
    assert "not overwritten" in sentinel.refuses("init", "my pool.csv")


@pytest.mark.parametrize(
    ("name", "prelabel", "truth"),
    [
        ("init-picks-other-number", "judge_passed", "human_passed"),
        ("pandas-index-header", "ai_label", "human"),
        ("part-labelled-file", "label_gpt", "label_human"),
        ("true-false-gold-inverted", "llm_verdict", "human_correct"),
        ("unparsable-ai-output", "ai_label", "human"),
    ],
)
def test_files_that_names_alone_get_wrong(sentinel, name, prelabel, truth):
    init_case(sentinel, name)
    config = proposed()
    assert (config.dataset.prelabel, config.gold.label, config.dataset.show) == (prelabel, truth, ["text"])
    assert read_dataset(config, Path()).understanding.agreement >= 0.7


def test_a_file_without_a_header_is_called_that(sentinel):
    for name in ("pool.csv", "qrels.txt"):
        assert "no header row" in sentinel.refuses("init", FIXTURES / "cases" / "no-header-row" / name)
    assert not Path("campaign.yaml").exists()


def test_codes_are_left_open_until_the_user_chooses(sentinel):
    assert "`positive`" in init_case(sentinel, "pairwise-codes").err
    assert "dataset.positive" in sentinel.refuses("plan", "campaign.yaml", "--out", "run")
    text = Path("campaign.yaml").read_text()
    Path("campaign.yaml").write_text(text.replace("positive: FILL_IN", "positive: 2"))
    sentinel("plan", "campaign.yaml", "--out", "run")
    shown = [name for name in read_csv("run/tasks.csv")[0] if name.startswith("response")]
    assert shown == ["response1", "response2"]
    assert "instruction" in text


def test_agreement_chooses_among_columns_with_no_telling_names(sentinel):
    rng, rows = np.random.default_rng(1), items(2000)
    text = ["42" if row % 50 == 0 else f"a review of some length, number {row}" for row in range(2000)]
    frame = pl.DataFrame({"body": text, "a": rng.random(2000), "b": rows["score"], "c": rng.integers(2, size=2000)})
    weaker = np.where(rng.random(2000) < 0.65, rows["label"], 1 - rows["label"])
    part_filled(frame.with_columns(d=weaker, checked=rows["label"]), "checked").write_csv("pool.csv")
    said = sentinel("init", "pool.csv", "--label", "checked").out
    assert (proposed().dataset.prediction, proposed().dataset.show) == ("b", ["body"])
    assert "Also possible: d (agrees on" in said


def test_a_close_call_is_asked_or_left_open(sentinel):
    items(300).select("text", gpt="label", claude="group").write_csv("pool.csv")
    assert "gpt, claude" in sentinel.json("init", "pool.csv", "--most-reviews", 50)["open_questions"][0]
    assert "dataset.prelabel" in sentinel.refuses("plan", "campaign.yaml", "--out", "run")
    answered = propose(Path("pool.csv"), None, Path("c.yaml"), Choices(50, 0.1, 20, 18), lambda _, options: options[1])
    assert "prelabel: claude" in answered.text
    assert not answered.open_questions


def test_an_expert_and_packets_are_offered_as_comments_or_taken_from_flags(sentinel):
    init_case(sentinel, "part-labelled-file")
    assert (proposed().review, proposed().packet) == (None, None)
    assert {"# review:", "# packet:"} <= {line[:9] for line in Path("campaign.yaml").read_text().splitlines()}
    Path("campaign.yaml").unlink()
    sentinel("init", "pool.csv", "--review-price", 2, "--people", 3)
    assert (proposed().review.price, proposed().packet.people) == (2, 3)
    sentinel("init", "pool.csv", "--most-reviews", 30, "--experts-only", "--out", "alone.yaml")
    assert not open_config("alone.yaml").campaign().has_crowd


def test_a_terminal_is_asked_about_the_expert(sentinel, monkeypatch):
    for stream in ("stdin", "stdout"):
        monkeypatch.setattr(f"sys.{stream}.isatty", lambda: True)
    monkeypatch.setattr("typer.confirm", lambda *_, default: default)
    monkeypatch.setattr("typer.prompt", lambda _, default, type: default)
    init_case(sentinel, "part-labelled-file")
    assert (proposed().review.most, proposed().packet.size) == (300, 40)


@pytest.mark.parametrize(
    ("name", "human", "expected"),
    [
        ("politeness.csv", ["Prediction_human"], {"prelabel": "Prediction_gpt-4o", "confidence": "Confidence_gpt-4o"}),
        (
            "pairwise.csv",
            ["truth", "human1", "human2", "human3"],
            {"show": ["instruction", "input", "first", "second"]},
        ),
        ("media_bias.csv", ["label"], {"id": "id"}),
    ],
)
def test_real_files_with_a_fifth_labelled(sentinel, name, human, expected):
    frame = part_filled(pl.read_csv(real_data(name), infer_schema=False), *human)
    frame.write_csv("pool.csv")
    sentinel("init", "pool.csv", "--most-reviews", 100, "--experts-only", "--random-gold")
    assert proposed().dataset.model_dump().items() >= expected.items()
    assert proposed().gold.label == human[0]
    assert read_dataset(proposed(), Path()).understanding.agreement > 0.65


@pytest.mark.parametrize(("name", "pair"), [("ai_correct", ("incorrect", "correct")), ("human_agrees", ("no", "yes"))])
def test_a_column_of_verdicts_is_asked_about(sentinel, name, pair):
    rows = items(1000)
    said = (rows["score"] > 0.5).to_numpy()
    frame = rows.select("text", ai_label=pl.Series(np.where(said, "spam", "ham")))
    verdicts = pl.Series(name, np.where(said == rows["label"].to_numpy(), pair[1], pair[0]))
    part_filled(frame.with_columns(verdicts), name).write_csv("pool.csv")
    assert "`label_is`" in sentinel("init", "pool.csv", "--random-gold").err
    Path("campaign.yaml").write_text(Path("campaign.yaml").read_text().replace("FILL_IN", "verdict"))
    answer = sentinel.json("estimate", "campaign.yaml")
    assert answer["estimate"] == pytest.approx(rows["label"].mean(), abs=0.08)
