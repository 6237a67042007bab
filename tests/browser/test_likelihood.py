import re

from playwright.sync_api import expect

import dpplearn as dl
from dpplearn.files.writers import samples_csv
from tests.dense import dense_kernel


def test_a_click_on_an_end_shows_that_climb(visit):
    dashboard = visit("likelihood")
    page = dashboard.page
    # The workers yield the cores to everything else, so on a busy machine the climbs take long.
    expect(dashboard.takeaway).to_contain_text("random starts end", timeout=300_000)
    expect(page.get_by_text("has the wrong sign on")).to_be_in_viewport()
    assert dashboard.settle().picture("climb_end")["glow"]
    # Plotly reports a click on the point that it has named in its tooltip, whenever that comes.
    chart = page.locator(".st-key-climbs")
    chart.locator(".scatterlayer .trace").nth(-2).locator(".point").first.hover(force=True)
    expect(chart.locator(".hovertext")).to_have_text("The start from K̂")
    page.mouse.down()
    page.mouse.up()
    expect(page.get_by_text("K̂ ends with the right graph and signs")).to_be_visible()
    page.wait_for_function("!dpplearn.pictures.climb_end.picture.view.picture.glow.length")


def test_a_long_climb_on_an_upload_shows_its_progress_and_can_be_stopped(visit, tmp_path):
    samples = dl.sample(dense_kernel(30, seed=0), 50_000, seed=0)
    (path := tmp_path / "dense.csv").write_bytes(b"".join(samples_csv(samples)))
    page = visit("your_data").page
    page.locator('[class*="st-key-samples_file"] input[type=file]').set_input_files(path)
    expect(page.get_by_text(re.compile(r"start \d, step"))).to_be_visible(timeout=60_000)
    page.get_by_test_id("stMain").get_by_role("button", name="Stop").click()
    expect(page.get_by_text("It was stopped early")).to_be_visible()
    expect(page.get_by_role("button", name="Learn again")).to_be_visible()
