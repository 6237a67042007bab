"""The release's page addresses, links and scenario files."""

import importlib
import json
import math
from unittest import mock

import numpy as np
import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

import dpplearn as dl

from .helpers import FIXTURES, ROOT

PAGES = "graph sample edges cycles signs error watch threshold lower_bound likelihood your_data"


def from_file(text):
    try:
        module = importlib.import_module("dpplearn.scenarios.storage")
    except ModuleNotFoundError:
        module = importlib.import_module("dpplearn.files.scenario")
    return module.scenario_from_json(text)


def run(app):
    app.run()
    assert [error.message for error in app.exception] == []
    return app


def visit(link):
    # Unlike a server, AppTest would run each script of a pages/ folder beside its own alone.
    entry = f"import runpy; runpy.run_path({str(ROOT / 'app.py')!r})"
    app = AppTest.from_string(entry, default_timeout=180)
    app.query_params["s"] = (FIXTURES / link).read_text().strip()
    return run(app)


@pytest.mark.parametrize("path", PAGES.split())
def test_a_page_opens_at_its_address_with_the_links_scenario(path):
    opened, navigation = [], st.navigation

    def watched(*arguments, **options):
        page = navigation(*arguments, **options)
        opened.append(page.url_path)
        return page

    with mock.patch("streamlit.navigation", watched):
        app = run(visit("link.txt").switch_page(str(ROOT / "pages" / f"{path}.py")))
    assert (opened[0], opened[-1]) == ("", path)
    assert app.session_state["scenario"].seed == 7


@pytest.mark.parametrize(
    ("file", "link"),
    [
        ("scenario.json", "link.txt"),
        ("gallery.json", "gallery-link.txt"),
        ("second/scenario.json", "second/link.txt"),
    ],
)
def test_a_file_and_a_link_open_whole(file, link):
    text = (FIXTURES / file).read_text("utf-8")
    scenario, stored = from_file(text), json.loads(text)
    assert visit(link).session_state["scenario"] == scenario
    for name in ("alpha", "seed", "vote", "diagonal", "assumed_alpha", "hide_truth"):
        assert getattr(scenario, name) == stored[name]
    assert scenario.n == float(stored["n"])
    kernel = np.diag([vertex.get("diagonal", stored["diagonal"]) for vertex in stored["vertices"]])
    for i, j, weight in stored["edges"]:
        kernel[i - 1, j - 1] = kernel[j - 1, i - 1] = weight * stored["alpha"]
    assert np.array_equal(scenario.kernel(), kernel)
    drawn = [(vertex.x, vertex.y, vertex.name) for vertex in scenario.drawing.vertices]
    assert drawn == [(each["x"], each["y"], each.get("name", "")) for each in stored["vertices"]]


def test_optional_keys_keep_their_defaults_and_a_newer_file_is_refused():
    least = {"format": "dpplearn-scenario", "version": 1, "alpha": 0.2, "n": "inf"}
    least |= {"vertices": [{"x": 0, "y": -90}, {"x": 90, "y": 60}], "edges": [[1, 2, -1]]}
    scenario = from_file(json.dumps(least))
    assert (scenario.n, scenario.seed, scenario.vote) == (math.inf, 0, "paper")
    assert (scenario.diagonal, scenario.assumed_alpha, scenario.hide_truth) == (0.5, None, False)
    with pytest.raises(dl.InputError):
        from_file(json.dumps(least | {"version": 999}))


def test_version_2_lets_all_short_cycles_vote():
    assert visit("second/link.txt").session_state["scenario"].cycles == "all"
    assert visit("link.txt").session_state["scenario"].cycles == "basis"


def test_a_long_address_opens():
    storage = importlib.import_module("dpplearn.scenarios.storage")
    ending = (FIXTURES / "second" / "long-address.txt").read_text().strip()
    assert ending.startswith("?s=long#")
    scenario = storage.scenario_from_link(f"http://localhost:8501/signs{ending}")
    assert (scenario.n_items, len(scenario.drawing.edges)) == (24, 276)
    assert (scenario.n, scenario.seed, scenario.cycles) == (10**9, 5, "all")
