"""The docs' examples run, and print what the docs show but for the digits."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

from sentinel_cli.config.editor import json_schema
from sentinel_cli.config.load import open_config
from tests.support.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)


def shape(line):
    return " ".join(re.sub(r"\d[\d,.]*", "0", line).split())


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name)
def test_commands(sentinel, page):
    shutil.copytree(ROOT / "configs", "configs", ignore=lambda _, names: [n for n in names if not n.endswith(".yaml")])
    for example in "".join(blocks(page, "console")).split("$ sentinel ")[1:]:
        command, *shown = example.splitlines()
        result = sentinel(*shlex.split(command))
        printed = set(map(shape, (result.out + result.err).splitlines()))
        assert set(map(shape, shown)) - {"", "..."} <= printed, command


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_python_examples(sentinel):
    sentinel("init", "--example")
    flags = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    result = doctest.testfile(str(ROOT / "docs" / "python.md"), module_relative=False, optionflags=flags)
    assert result.attempted > 5 and not result.failed


def test_whole_configs_are_valid(sentinel):
    whole = [text for page in PAGES for text in blocks(page, "yaml") if text.startswith("name:")]
    assert len(whole) >= 2
    for text in whole:
        Path("c.yaml").write_text(text)
        source = open_config("c.yaml")
        assert source.campaign() if source.is_campaign else source.experiments()


def test_the_reference_names_every_key():
    words = set(
        re.findall(r"\w+", " ".join(re.findall(r"`[^`\n]+`", (ROOT / "docs" / "config.md").read_text("utf-8"))))
    )
    for schema in (json_schema(campaign=False), json_schema(campaign=True)):
        for section in (schema, *schema["$defs"].values()):
            assert set(section["properties"]) <= words


def test_links_and_named_tests_exist():
    files = [*(ROOT / "tests").rglob("test_*.py"), *(ROOT / "benchmarks").glob("test_*.py")]
    tests = "".join(path.read_text("utf-8") for path in files)
    for page in PAGES:
        text = page.read_text("utf-8")
        for target in re.findall(r"\]\(([^)#:]+)[)#]", text):
            assert (page.parent / target).exists(), target
        for name in re.findall(r"`(test_\w+)`", text):
            assert f"def {name}(" in tests, name
