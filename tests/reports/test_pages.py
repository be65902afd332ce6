"""HTML pages, as a browser sees them."""

import os
import re
import shutil
import subprocess
from html.parser import HTMLParser
from itertools import combinations, pairwise

import numpy as np
import pytest

import thermoecon as te
from thermoecon.reports.charts import layout

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts, self.links = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, text):
        if text.strip() and self.tags[-1:] != ["style"]:
            self.texts.append(text.strip())


def in_browser(path, *flags):
    quiet = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [
        BROWSER,
        *quiet.split(),
        "--disable-component-update",
        *as_root,
        f"--user-data-dir={path.parent / 'profile'}",
    ]
    return subprocess.run([*command, *flags, path.as_uri()], capture_output=True, encoding="utf-8", timeout=120).stdout


def test_the_page_opens_with_the_conclusion_and_needs_no_network(cli, tmp_path):
    data = cli("run", "solar-brayton", "--hold", "production", "--json", "--report", tmp_path / "page.html").json
    html = (tmp_path / "page.html").read_text(encoding="utf-8")
    page = Page(html)
    assert page.texts[:3] == ["solar-brayton", "solar-brayton", data["conclusion"]]
    headings = [
        "Corrected marginal costs",
        "Flowsheet",
        "Exergy flows",
        "Cost composition",
        "T-s diagram",
        "Multipliers",
        "Inputs",
    ]
    assert [text for text in page.texts if text in headings] == headings
    assert (
        page.tags.count("svg") == 6
        and "mu/GWh per GWh/yr" in page.texts
        and f"thermoecon {te.__version__}" in page.texts[-1]
    )
    assert all(link.startswith(("#", "data:")) for link in page.links) and not re.search(r"https?:|@import", html)


@pytest.mark.skipif(BROWSER is None, reason="Chromium is not installed")
def test_in_chromium_names_stay_text_and_the_page_prints(awkward, awkward_names, tmp_path):
    te.reports.write(awkward, path := tmp_path / "page.html")
    page = Page(in_browser(path, "--dump-dom"))
    assert not {"script", "b"} & set(page.tags) and page.tags.count("svg") == len(te.reports.figures(awkward))
    assert set(awkward_names) <= set(page.texts)
    assert "\x1b" not in path.read_text(encoding="utf-8")
    in_browser(path, f"--print-to-pdf={tmp_path / 'page.pdf'}")
    assert 2 <= len(re.findall(rb"/Type\s*/Page\b", (tmp_path / "page.pdf").read_bytes())) <= 10


def test_figures_and_tables_are_the_results_own_numbers():
    plant = te.load_plant("solar-brayton")
    plant.hold("production")
    result = plant.analyze()
    figures, tables = te.reports.figures(result), te.reports.tables(result)
    widths = [bar.get_width() for bar in figures["marginal_costs"].axes[0].patches]
    assert widths == pytest.approx([0.919, 0.765, 4.660, -0.063, 0.677], abs=1e-3)
    temperatures = np.concatenate([line.get_ydata() for line in figures["temperature_entropy"].axes[0].lines])
    assert temperatures.max() == pytest.approx(result["turbine_inlet_temperature"])
    assert tables["results"].loc["generation_cost", "value"] == result["generation_cost"]
    assert "<svg" in figures["sankey"]._repr_svg_()


def test_notebook_output_escapes_names(awkward):
    for shown in (awkward, awkward.coherence, awkward.details.costs):
        assert not {"script", "b"} & set(Page(shown._repr_html_()).tags)


@pytest.mark.parametrize("count", [1, 2, 7, 25])
def test_connections_join_their_units_and_cross_none(count):
    rng = np.random.default_rng(count)
    links = [*pairwise(range(count)), *map(tuple, rng.integers(count, size=(count, 2)).tolist())]
    centres = layout.place(count, links)
    assert all(first != second for first, second in combinations(centres, 2))
    router = layout.Router(centres)

    def units_at(point):
        return [
            unit for unit, centre in enumerate(centres) if (np.abs(np.subtract(point, centre)) <= layout.HALF).all()
        ]

    for source, target in links:
        path = router.connect(centres[source], centres[target])
        assert [units_at(point) for point in path] == [[source], *[[]] * (len(path) - 2), [target]]
        assert (np.abs(np.diff(path, axis=0)).sum(axis=1) == 1).all()
