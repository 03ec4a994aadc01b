import base64
import re
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import polars as pl
import pytest

from tests.support.helpers import Scene, experiment, items, read_csv, write_config

HOSTILE = ["=1+1", "@user", "<script>alert(1)</script>", "[red]x[/red]", "$\\frac{$", "\x1b[31mred", "-2+3"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], []
        self.feed(Path(path).read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text.append(data)


def svg_text(source):
    return " ".join(ElementTree.fromstring(source).itertext())


def test_users_text_stays_text_everywhere(sentinel):
    pool, gold = (
        rows.with_columns(text=pl.Series(HOSTILE * 300)[: len(rows)] + pl.col("id"))
        for rows in (items(1500), items(600, 1, 50_000))
    )
    scene = Scene(sentinel, pool, gold, name="<b>x</b>").plan()
    for index, name in enumerate(HOSTILE):
        scene.answer(tasks=scene.tasks[index :: len(HOSTILE)], annotator=name)
    printed = sentinel("status", "run").out + sentinel("pay", "run").out
    assert "\x1b" not in printed and printed.count("[red]x[/red]") == 2
    for name in ("tasks.csv", "payouts.csv"):
        cells = [cell for row in read_csv(f"run/{name}") for cell in row.values()]
        assert not [cell for cell in cells if cell[:1] in ("=", "+", "-", "@")]
        assert any(cell.startswith("'=1+1") for cell in cells)
    sentinel("report", "run")
    page = Page("run/report.html")
    assert not page.tags & {"script", "b", "link"}
    assert {name.replace("\x1b", r"\x1b") for name in HOSTILE} <= set(page.text)
    assert len(page.sources) == 2 and all(source.startswith("data:") for source in page.sources)
    assert "<script>alert(1)</script>" in svg_text(base64.b64decode(page.sources[1].partition(",")[2]))


def test_a_campaign_with_no_answers_has_a_page(sentinel):
    Scene(sentinel).copy_plan()
    sentinel("report", "run")
    assert "no estimate yet" in "".join(Page("run/report.html").text)


@pytest.mark.long
def test_plot_draws_every_kind_of_figure_from_the_summaries(sentinel):
    scenarios = {"calm": None, "lazy": {"annotators": {"utility_factor": 0.5}}}
    sentinel("run", "protein", "--smoke")
    sentinel("run", write_config("c.yaml", experiment(methods=["uniform", "sentinel"], trials=30, scenarios=scenarios)))
    assert sentinel.json("collapse", "--effort", 0.5)["rows"][1]["linear"] == pytest.approx(0.5 / 0.1 * 0.95)
    for path in Path("results").rglob("trials.csv"):
        path.unlink()
    figures = sentinel.json("plot", "results", "--format", "svg")["figures"]
    assert sorted(Path(name).stem for name in figures) == ["collapse", "coverage", *["panels"] * 3, *["savings"] * 3]
    for name in ("panels", "savings"):
        assert "(stand-in)" in svg_text(Path(f"results/protein-smoke/{name}.svg").read_bytes())
    sentinel("plot", "results/collapse", "--format", "pdf", "--format", "png")
    assert Path("results/collapse/collapse.pdf").read_bytes().startswith(b"%PDF")
    assert Path("results/collapse/collapse.png").read_bytes().startswith(b"\x89PNG")
    sentinel("report", "results")
    page = Page("results/report.html")
    assert len(page.sources) == 8 and re.search("narrowest 90% interval", "".join(page.text))


def test_missing_damaged_and_newer_results_are_refused(sentinel):
    assert "no results" in sentinel.refuses("plot", "nowhere")
    sentinel("run", write_config("c.yaml", experiment(trials=5)), "--out", "o")
    Path("o/summary.csv").write_text("method\n")
    assert "summary.csv lacks" in sentinel.refuses("plot", "o")
    Path("o/run.json").write_text('{"format_version": 99}')
    assert "Upgrade Sentinel" in sentinel.refuses("plot", "o")
