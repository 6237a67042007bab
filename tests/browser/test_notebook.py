"""The example notebook and a saved walkthrough, with no server and no network."""

import nbformat
import networkx as nx
import numpy as np
import pytest
from nbclient import NotebookClient
from playwright.sync_api import expect

import dpplearn as dl
from dpplearn.lab.sweeps import kernel_sweep
from dpplearn.plots.lab.page import study_page
from tests.browser.dashboard import ROOT

NAMES = ["</script><script>throw 1</script>", '"><img src=x onerror="throw 2">', "$a$ &amp; %{z}"]


@pytest.fixture(scope="module")
def executed(tmp_path_factory):
    """The folder in which the notebook ran, and its outputs."""
    folder = tmp_path_factory.mktemp("notebook")
    notebook = nbformat.read(ROOT / "docs/failed-run.ipynb", 4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(ROOT))
        NotebookClient(notebook, resources={"metadata": {"path": folder}}).execute()
    return folder, [output.data for cell in notebook.cells for output in cell.get("outputs", ())]


@pytest.fixture
def page(chromium):
    context, faults = chromium.new_context(offline=True, color_scheme="null"), []
    page = context.new_page()
    page.on("pageerror", faults.append)
    page.on("request", lambda sent: sent.url.startswith(("file:", "data:")) or faults.append(sent))
    yield page
    context.close()
    assert faults == []


def test_two_outputs_share_a_page_and_step_apart(executed, page):
    shown = "".join(output.get("text/html", "") for output in executed[1])
    # Notebooks define an AMD loader, which would capture the bundles.
    page.set_content(f"<script>define = () => {{ throw 3 }}; define.amd = true</script>{shown}")
    failed, cured = (page.frame_locator("iframe").nth(k) for k in range(2))
    expect(failed.get_by_role("status")).to_contain_text("is wrong. Cycle 1–3–4–5–6–7–8 voted")
    expect(cured.get_by_role("status")).to_contain_text("the graph and its signs are recovered")
    expect(failed.locator(".dpp-panel").get_by_text("1–3–4–5–6–7–8")).to_be_visible()
    failed.get_by_role("status").click()
    page.keyboard.press("ArrowRight")
    expect(failed.get_by_role("status")).to_contain_text("9 of 28 pairs repel")
    expect(cured.get_by_role("status")).to_contain_text("recovered")
    for frame in page.frames[1:]:
        frame.wait_for_function("() => Math.abs(innerHeight - document.body.offsetHeight) < 3")
    page.evaluate("document.body.style.color = 'white'")  # the notebook turns dark
    expect(cured.locator("#player")).to_have_css("background-color", "rgb(18, 22, 28)")


def test_the_saved_file_steps_to_its_end_by_key_and_back_by_button(executed, page):
    page.goto((executed[0] / "failed-run.html").as_uri())
    seen, forward = [], page.get_by_role("button", name="Step forward")
    for _ in range(300):
        page.wait_for_selector('#player[aria-busy="false"]')
        seen.append(page.locator('[aria-pressed="true"]').inner_text())
        if forward.is_disabled():
            break
        page.keyboard.press("ArrowRight")
    views = ["Result", "Edges", "Basis", "Horton", "Votes", "Matchings", "Ax = b", "Error"]
    assert list(dict.fromkeys(seen)) == views
    expect(page.get_by_role("status")).to_contain_text("This is K̂")
    page.get_by_role("button", name="Step back").click()
    expect(page.get_by_role("status")).to_contain_text("This is the true kernel.")


def test_an_edge_that_bends_round_a_vertex_stays_in_the_picture(page, tmp_path):
    kernel = dl.kernel_from_graph(nx.petersen_graph(), 0.15, seed=0)
    dl.show(dl.estimate(dl.sample(kernel, 10**7, seed=0), alpha=0.15)).save(tmp_path / "run.html")
    page.goto((tmp_path / "run.html").as_uri())
    page.wait_for_selector('#player[aria-busy="false"]')
    painted = """(inset) => {
        const canvas = document.querySelector(".dpp-surface canvas");
        const [context, { width, height }] = [canvas.getContext("2d"), canvas];
        const row = (y) => context.getImageData(0, y, width, 1).data;
        return [inset, height - 1 - inset].some((y) => row(y).some(Boolean));
    }"""
    page.wait_for_function(painted, arg=100)
    assert not page.evaluate(painted, 0)


def test_names_stay_text(page, tmp_path):
    dl.show(dl.estimate([{name} for name in NAMES] * 100)).save(tmp_path / "names.html")
    page.goto((tmp_path / "names.html").as_uri())
    page.get_by_role("button", name="Basis").click()
    for name in NAMES:
        expect(page.locator(".dpp-note")).to_contain_text(name)
    assert not page.locator("img").count()


def test_a_saved_sweeps_figures_stand_side_by_side_without_overlap(page, tmp_path):
    sweep = kernel_sweep(np.array([[0.5, 0.2], [0.2, 0.5]]), 0.2, [100, 1000], trials=5)
    sweep.run()
    (tmp_path / "sweep.html").write_text(study_page(sweep), "utf-8")
    page.goto((tmp_path / "sweep.html").as_uri())
    left, right = (page.locator(f"#figure-{k} svg").first.bounding_box() for k in (1, 2))
    assert left["x"] + left["width"] <= right["x"]
