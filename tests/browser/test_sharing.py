"""Links, behind a proxy and in a host's frame too, and what Share and save offers."""

import contextlib
import re
import shutil
import socket
import subprocess
import time
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from dpplearn.scenarios.scenario import Lesson, Scenario, default_scenario
from dpplearn.scenarios.storage import (
    address_ending,
    scenario_from_json,
    scenario_from_link,
    scenario_to_link,
)
from tests.browser.dashboard import ROOT

_ENTRIES = np.triu(np.random.default_rng(0).uniform(0.002, 0.01, (45, 45)), 1)
DENSE = Scenario.from_kernel(np.eye(45) / 2 + _ENTRIES + _ENTRIES.T, n=100)


@pytest.fixture
def proxy(server, tmp_path):
    """nginx with the block from the docs, and otherwise its defaults."""
    nginx = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if nginx is None:
        pytest.skip("nginx is not installed")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    [block] = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs/hosting.md").read_text("utf-8"), re.S)
    block = block.replace("http://127.0.0.1:8501", server)
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    (tmp_path / "nginx.conf").write_text(
        "daemon off; master_process off; pid pid; events {} http { access_log off; "
        + "".join(f"{kind}_temp_path {kind}; " for kind in kinds)
        + f"server {{ listen 127.0.0.1:{port}; {block} }} }}"
    )
    process = subprocess.Popen([nginx, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"])
    for _ in range(200):
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            break
        time.sleep(0.05)
    yield f"http://127.0.0.1:{port}"
    process.terminate()
    process.wait(30)


def test_a_large_scenario_survives_a_proxy_a_reload_and_a_pasted_link(visit, proxy):
    link = scenario_to_link(DENSE)
    dashboard = visit(f"sample{address_ending(link)}", address=proxy)
    page = dashboard.page
    assert page.request.get(f"{proxy}/sample?s={link}").status == 414
    assert dashboard.press("Resample").scenario == replace(DENSE, seed=1)
    page.reload()
    expect(page.get_by_role("spinbutton", name="Seed")).to_have_value("1")
    assert dashboard.settle().scenario == replace(DENSE, seed=1)
    page.goto(f"{proxy}/sample{address_ending(link)}")
    expect(page.get_by_role("spinbutton", name="Seed")).to_have_value("0")
    expect(dashboard.open("sample?s=long").problem).to_contain_text("Copy the whole address")


# As Community Cloud does, this host gives its address to the frame, and takes the frame's messages.
HOST = """<iframe style="width: 1340px; height: 740px"></iframe><script>
document.querySelector("iframe").src = "/graph" + location.search + location.hash;
onmessage = ({ data }) => {
    const url = new URL(location);
    if (data.stCommVersion === 1 && data.type === "SET_QUERY_PARAM") url.search = data.queryParams;
    if (data.stCommVersion === 1 && data.type === "UPDATE_HASH") url.hash = data.hash;
    history.replaceState(null, "", url);
};
</script>"""


def test_the_address_of_a_host_that_frames_the_app_gets_the_scenario(server, standing_tab):
    with standing_tab.context.new_page() as page:
        page.route("**/host*", lambda route: route.fulfill(body=HOST, content_type="text/html"))
        page.goto(f"{server}/host")
        field = page.frame_locator("iframe").locator("[name=n]")
        field.fill("4321", timeout=60_000)
        field.press("Enter")
        link = scenario_to_link(replace(default_scenario(), n=4321))
        expect(page).to_have_url(f"{server}/host?s={link}")


def test_share_copies_without_the_clipboard_of_https_saves_and_opens(visit):
    own = replace(default_scenario(), n=12_345)
    dashboard = visit("graph", own)
    page = dashboard.page
    page.evaluate("delete Navigator.prototype.clipboard")
    dashboard.press("Share and save")
    page.get_by_role("button", name="Copy", exact=True).click()
    field = page.get_by_role("textbox", name="Open a link")
    field.press("ControlOrMeta+V")
    expect(field).to_have_value(page.url)
    field.fill("")
    with page.expect_download() as download:
        dashboard.press("Save the walkthrough")
    assert re.search("<title>.*12,345.*</title>", download.value.path().read_text("utf-8"))
    with page.expect_download() as download:
        dashboard.press("Save as a file")
    saved = download.value.path().read_bytes()
    assert scenario_from_json(saved) == own

    def open_file(content):
        file = {"name": "scenario.json", "mimeType": "application/json", "buffer": content}
        page.locator("input[type=file]").set_input_files(file)

    open_file(saved[:-40])
    expect(dashboard.problem).to_contain_text("damaged")
    assert dashboard.settle().scenario == own
    dashboard.press("Share and save")
    open_file(saved.replace(b"12345", b"77"))
    expect(dashboard.notice).to_contain_text("The file has replaced your scenario")
    assert dashboard.settle().scenario == replace(own, n=77)


def test_a_lecturer_sets_a_question_and_a_student_gets_it_as_plain_text(visit):
    marked = "<img src=x onerror=alert(1)> **$a$** [b](http://c.example) :smile:"
    lesson = Lesson("T <b>", marked, ("<i>Yes</i>", "No"), 1, "signs", marked)
    dashboard = visit("graph").press("Share and save")
    page = dashboard.page
    page.get_by_text("Set your own question").click()
    expect(page.get_by_role("dialog")).to_contain_text("for practice, not exams")
    for label, typed in [("Title", lesson.title), ("Question", marked), ("Explanation", marked)]:
        page.get_by_role("textbox", name=label).fill(typed)
    expect(dashboard.press("Put it in the link").problem).to_contain_text("2 to 8 choices")
    page.get_by_role("textbox", name="Choices").fill("\n".join(lesson.choices))
    page.get_by_role("spinbutton", name="The right one").fill("2")
    page.get_by_role("combobox", name="The page that shows").click()
    page.get_by_role("option", name="5 Signs").click()
    expect(dashboard.press("Put it in the link").page.get_by_role("dialog")).to_contain_text(
        "carry"
    )
    link = page.get_by_role("textbox", name="The scenario's link").input_value()
    assert scenario_from_link(link) == replace(default_scenario(), lesson=lesson)

    student = visit(link.removeprefix(f"{dashboard.address}/"))
    card = student.page.locator(".dpp-lesson")
    expect(card.get_by_role("heading")).to_have_text(marked)
    student.press("<i>Yes</i>").press("Show the answer")
    expect(card.locator("p")).to_have_text(f"Not as you predicted: No. {marked}")
    assert "/signs" in student.page.url
    assert student.press("End").scenario == default_scenario()
