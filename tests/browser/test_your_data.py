import re

import numpy as np
from playwright.sync_api import expect

import dpplearn as dl
from dpplearn.files.writers import samples_csv
from tests.dense import dense_kernel
from tests.files.examples import KERNEL

NAMES = ("<b>x</b>", "$a$", "=1+1", "<img src=y>", "**z** :red[r]", "%{x}")


def drop(dashboard, kind, path):
    picker = dashboard.page.locator(f'[class*="st-key-{kind}_file"] input[type=file]')
    picker.set_input_files(path)
    expect(dashboard.page.locator(".dpp-note", has_text=path.name).first).to_be_visible()
    return dashboard.settle()


def download(dashboard, label, path):
    with dashboard.page.expect_download() as started:
        dashboard.page.get_by_test_id("stDownloadButton").get_by_text(label).click()
    started.value.save_as(path)
    return path


def test_a_file_goes_from_the_drop_zone_through_the_steps_to_downloads(visit, tmp_path):
    drawn = dl.sample(KERNEL, 10**9, seed=0)
    samples = dl.Samples(drawn.patterns, drawn.counts, NAMES)
    (path := tmp_path / "mine.csv").write_bytes(b"".join(samples_csv(samples)))
    dashboard = drop(visit("your_data"), "samples", path)
    page = dashboard.page
    expect(dashboard.takeaway).to_contain_text("7 pairs repel")
    expect(page.locator(".dpp-picture")).to_be_in_viewport(ratio=1)
    expect(page.locator("g.ytick")).to_have_text([f"{i} {name}" for i, name in enumerate(NAMES, 1)])
    page.get_by_text("The evidence").click()
    expect(page.get_by_role("table", name="Pairs that repel")).to_contain_text("<b>x</b> and $a$")

    dashboard.follow("Next: Edges")
    expect(dashboard.takeaway).to_contain_text("7 of 15 pairs")
    dashboard.follow("Your data").press("Download")
    assert dl.read_samples(download(dashboard, "Your samples", tmp_path / "s.csv")) == samples
    kernel = dl.read_kernel(download(dashboard, "Learned kernel", tmp_path / "k.csv"))
    assert dl.rho(KERNEL, kernel) < 0.001

    offline = page.context.new_page()
    requests = []
    offline.on("request", lambda request: requests.append(request.url))
    address = download(dashboard, "Graph as a page", tmp_path / "graph.html").as_uri()
    offline.goto(address)
    expect(offline.locator("canvas")).to_be_visible()
    assert tuple(offline.evaluate("network.body.data.nodes.map((node) => node.label)")) == NAMES
    place = offline.evaluate(
        """() => {
            const { x, y } = network.canvasToDOM(network.getPosition(0));
            return [x, y + document.querySelector("canvas").getBoundingClientRect().top];
        }"""
    )
    offline.mouse.move(*place, steps=3)
    expect(offline.locator(".vis-tooltip")).to_contain_text("<b>x</b>")
    assert requests == [address]


def test_the_stated_upload_limit_is_the_true_one(visit, tmp_path):
    dashboard = visit("your_data")
    zone = dashboard.page.locator('[class*="st-key-samples_file"]')
    stated = int(re.search(r"(\d+)MB", zone.inner_text())[1])
    for name, size in [("over", stated * 2**20 + 1), ("at", stated * 10**6)]:
        with (tmp_path / name).open("wb") as file:
            file.write(b"%PDF")
            file.truncate(size)
    zone.locator("input[type=file]").set_input_files(tmp_path / "over")
    expect(zone.get_by_role("alert")).to_contain_text(f"File must be {stated}.0MB or smaller")
    assert zone.get_by_role("alert").bounding_box()["width"] > 100
    expect(zone.get_by_role("alert")).to_have_css("clip-path", "none")
    zone.locator("input[type=file]").set_input_files(tmp_path / "at")
    expect(dashboard.problem).to_contain_text("at: This is a PDF", timeout=90_000)


def test_one_remedy_does_not_undo_another(visit, tmp_path):
    np.savetxt(
        path := tmp_path / "raster.txt", np.random.default_rng(0).poisson(1, (3, 2100)), "%d"
    )
    dashboard = visit("your_data")
    page, remedies = dashboard.page, ["Items in rows: yes", "Counts as present: above 0"]
    page.locator('[class*="st-key-samples_file"] input[type=file]').set_input_files(path)
    expect(dashboard.problem).to_be_visible()
    for remedy in remedies:
        dashboard.settle().press(remedy)
    dashboard.press("How to read")
    for label, shown in (remedy.split(": ") for remedy in remedies):
        expect(page.get_by_role("combobox", name=label)).to_have_value(shown)
    expect(page.get_by_text("2,100 samples of 3 items, read as")).to_be_visible()


def test_a_click_during_a_climb_loses_nothing_and_stop_keeps_the_kernel(visit, tmp_path):
    drawn = dl.sample(dense_kernel(30, 0), 10**5, seed=0)  # a climb that runs to the limit on work
    (path := tmp_path / "dense.csv").write_bytes(b"".join(samples_csv(drawn)))
    dashboard = visit("your_data")
    page, stop = dashboard.page, dashboard.page.locator(".st-key-stop_work button")
    page.locator('[class*="st-key-samples_file"] input[type=file]').set_input_files(path)
    expect(stop).to_be_visible()
    expect(page.get_by_text("A long table")).to_be_hidden()
    page.get_by_role("button", name="How to read").click()
    expect(page.get_by_role("combobox", name="Separator")).to_be_visible()
    page.keyboard.press("Escape")
    stop.click()
    expect(page.get_by_role("button", name="Learn again")).to_be_visible()
    expect(page.get_by_text("100,000 samples of 30 items, read as")).to_be_visible()
    assert not dashboard.settle().faults()
