"""Save writes what a picture shows: in vectors, on white, and with real text."""

import re
from xml.etree import ElementTree

import networkx as nx
import numpy as np

import dpplearn as dl
from dpplearn.plots import palette
from dpplearn.scenarios import stages
from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.scenario import Scenario

INK = "rgb(29,35,43)"
DARK_THEME = re.compile(r"rgb\((233,237,242|18,22,28)\)|#e9edf2|#12161c")


def saved(page, button):
    """The elements of the file that this button writes."""
    with page.expect_download() as download:
        button.click()
    assert download.value.suggested_filename.endswith(".svg")
    source = download.value.path().read_text("utf-8")
    assert not DARK_THEME.search(source)
    assert not re.search(r"<image|<foreignObject|data:|NaN|undefined|var\(|color\(", source)
    svg = ElementTree.fromstring(source)
    paper = svg.find("{*}rect")
    assert paper.get("fill") == "#fff"
    assert [*map(paper.get, ("x", "y", "width", "height"))] == svg.get("viewBox").split()
    return svg


def words(svg):
    return ["".join(text.itertext()) for text in svg.iterfind(".//{*}text")]


def test_every_view_of_a_walkthrough_is_saved_from_the_dark_theme(chromium, tmp_path):
    name = "<b>t&a</b>"
    graph = nx.Graph([(name, "b"), ("b", "c"), ("c", "d"), ("d", name), ("d", "e")])
    kernel = dl.kernel_from_graph(graph, 0.2, signs="positive")
    drawn = dl.sample(kernel, 10**5, seed=1)
    samples = dl.Samples.from_matrix(drawn.patterns, drawn.counts, labels=list(graph))
    dl.show(dl.estimate(samples, 0.2), kernel).save(tmp_path / "walk.html")
    with chromium.new_context(offline=True, color_scheme="dark") as context:
        page, files = context.new_page(), {}
        page.goto((tmp_path / "walk.html").as_uri())
        drawn = page.locator('.dpp-player[aria-busy="false"]')
        drawn.wait_for()
        for view in ("Edges", "Basis", "Votes", "Matchings", "Ax = b", "Error"):
            page.get_by_role("button", name=view, exact=True).click()
            drawn.wait_for()
            files[view] = saved(page, page.get_by_role("button", name="Save the panel"))
            # Whatever the panel says, in a table, a legend or along an axis, the file says too.
            shown = page.locator(".dpp-panel > :not(.dpp-spare, .dpp-save)").inner_text()
            assert set(shown.split()) - {"Item"} <= set(" ".join(words(files[view])).split()), view
        page.get_by_role("button", name="Votes", exact=True).click()
        picture = saved(page, page.get_by_role("button", name="Save the graph"))
        assert page.locator(".dpp-paper").count() == 0

    assert {*"12345", name, "positive", "this cycle"} <= set(words(picture))
    paths = picture.findall(".//{*}path")
    assert sum(path.get("stroke") == palette.LIT for path in paths) == 4
    assert sum(path.get("fill") == palette.LIT for path in paths) == 4
    assert len(files["Basis"].findall(".//{*}use")) == 1
    assert INK in {text.get("fill") for text in files["Ax = b"].iterfind(".//{*}text")}


def test_a_heat_map_is_saved_cell_by_cell(visit):
    scenario = Scenario.from_recipe(Recipe("grid", (5, 6), random_signs=True), 0.1, 10**6)
    page = visit("graph", scenario, color_scheme="dark").page
    canvas, matrix, _ = (saved(page, button) for button in page.locator(".dpp-save").all())
    assert {str(vertex) for vertex in range(1, 31)} | {"positive", "negative"} == set(words(canvas))

    cells = []
    for path in matrix.iterfind(".//*[@shape-rendering='crispEdges']/{*}path"):
        red, _, blue = map(int, re.findall(r"\d+", path.get("fill")))
        corners = re.findall(r"M([\d.]+) ([\d.]+)", path.get("d"))
        cells += [(float(y), float(x), np.sign(int((blue - red) / 100))) for x, y in corners]
    kernel = stages.run_of(scenario).truth.kernel
    signs = np.sign(kernel - np.diag(kernel.diagonal()))
    assert [sign for *_, sign in sorted(cells)] == signs.ravel().tolist()
