import json
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft202012Validator

from sentinel_cli.config.load import bundled, open_config
from tests.support.helpers import ROOT

CLEAN = """\
name: study
dataset:
  path: data/new/pool.csv
  label: truth
  prediction: score
  classes: ["no", "yes"]
costs:
  base_pay: 0.64
budgets: [1000]
level: 0.9
"""


def load(text):
    Path("c.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return open_config("c.yaml").experiments()[""]


@pytest.mark.parametrize(
    "typed",
    [
        CLEAN.replace('["no", "yes"]', "[no, yes]"),
        CLEAN.replace('"no"', "\u201cno\u201d"),
        CLEAN.replace("1000", "1e3"),
        CLEAN.replace("[1000]", "1_000"),
        CLEAN.replace("0.9", "90%"),
        CLEAN.replace("0.64", "$0,64"),
        CLEAN.replace("  ", "\t").replace(": ", ":\t"),
        CLEAN.replace("  label", "\tlabel"),
        CLEAN.replace("data/new/pool.csv", '"data\\new\\pool.csv"'),
        CLEAN.replace("data/new/pool.csv", "data\\new\\pool.csv"),
        CLEAN.replace("data/new/pool.csv", '"d\\u0061ta/new/pool.csv"'),
        CLEAN.replace("  base_pay: 0.64", "  <<: {base_pay: 0.64}") + "behavior:\n",
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        ("# caf\xe9\n" + CLEAN).encode("cp1252"),
    ],
)
def test_yaml_as_people_type_it(sentinel, typed):
    assert load(typed).model_dump() == load(CLEAN).model_dump()


BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(12))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN.replace("base_pay", "basepay"), "c.yaml, line 8: unknown key `costs.basepay`. Did you mean `base_pay`?"),
        (CLEAN.replace("budgets", "budgts"), "line 9: unknown key `budgts`. Did you mean `budgets`?"),
        (CLEAN + "level: 0.8\n", "line 11: `level` is given twice (first on line 10)"),
        (CLEAN.replace("0.9", "90"), "write 90%"),
        (CLEAN.replace("[1000]", "1,000"), "ambiguous"),
        (CLEAN.replace("0.64", "cheap"), "line 8: `costs.base_pay` should be a number, not 'cheap'"),
        (CLEAN.replace("0.64", "nan"), "finite"),
        (CLEAN + "methods: [activ]\n", "Did you mean `active`?"),
        (CLEAN + "estimand: {kind: quantile}\n", "line 11: `estimand.kind`: quantile needs `q`"),
        (CLEAN + "difficulty:\n  levels:\n    - {name: a, cost: 1}\n", "line 13: unknown key `difficulty.levels.cost`"),
        (CLEAN + "scenarios:\n  lazy:\n    annotators: {spoil: 1}\n", "line 13: unknown key `annotators.spoil`"),
        (CLEAN + "annotators: {spoil_rate: 0.1, replay: {}}\n", "`annotators.spoil_rate`: replayed"),
        (CLEAN.replace('"yes"', "a, b"), "`positive: no`"),
        (CLEAN.replace("study", "../up"), "names a folder"),
        (CLEAN.replace("[1000]", "[1000"), "line 9: not valid YAML"),
        (CLEAN.replace("1000", "1, 2, 3, 4, 5, 6") + "trials: 1e6\n", "limit of 20,000,000"),
        (CLEAN + BOMB, "limit of 100,000 values"),
        (CLEAN + "a: &a [*a]\n", "30 levels"),
        ("a: " + "[" * 5000, "nested too deeply"),
        ("#" * 1_000_001, "limit of 1 MB"),
        (("# \u043f\u0440\u0438\u0432\u0435\u0442\n" + CLEAN).encode("cp1251"), "Save it as UTF-8"),
        ("", "not a config"),
    ],
    ids=lambda value: repr(value[-25:]),
)
def test_errors_name_the_file_line_and_key(sentinel, text, words):
    Path("c.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
    assert words in sentinel.refuses("validate", "c.yaml")


def test_shipped_configs_pass_the_loader_and_the_editor_schema(sentinel):
    schema = json.loads(sentinel("schema").out)
    Draft202012Validator.check_schema(schema)
    for name, path in bundled().items():
        assert sentinel.json("validate", name)["valid"]
        assert f'"configs/{name}.yaml"' in (ROOT / "pyproject.toml").read_text(), "the wheel must ship it"
        Draft202012Validator(schema).validate(json.loads(json.dumps(yaml.safe_load(path.read_text()))))
    assert not Draft202012Validator(schema).is_valid(yaml.safe_load(CLEAN) | {"trails": 5})
    assert "gold" in json.loads(sentinel("schema", "campaign").out)["properties"]
