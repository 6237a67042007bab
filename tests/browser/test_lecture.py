"""The lecture of docs/lecture.md, given as its plan is written."""

from urllib.parse import urlsplit

from playwright.sync_api import expect


def test_the_lecture_goes_as_planned(visit):
    dashboard = visit()
    page = dashboard.page

    def advance(times=1):
        """Return what was said after each press of the clicker's forward key."""
        said = []
        for _ in range(times):
            page.keyboard.press("PageDown")
            said.append(dashboard.settle().takeaway.inner_text())
        return said

    def is_on(path):
        return urlsplit(page.url).path == path

    dashboard.press("Draw again")
    advance()
    expect(page.get_by_text("The learner found every edge")).to_be_in_viewport()
    advance()
    page.mouse.move(*dashboard.place("editor", 0, 1))
    expect(page.locator(".st-key-kernel .dpp-ring").filter(visible=True)).to_have_count(2)

    advance()
    for other, finding in ((1, "They repel"), (2, "no sign of an edge")):
        dashboard.press("One pair").click_graph("sample_player", 0)
        expect(dashboard.click_graph("sample_player", other).takeaway).to_contain_text(finding)

    advance()
    for n, finding in (("100", "misses"), ("1000", "by luck"), ("50000", "exactly the edges")):
        expect(dashboard.type("Samples n", n).takeaway).to_contain_text(finding)

    assert "is C1 + C2" in advance(7)[5]
    assert "wrong" in advance(3)[2]
    matchings = advance(7)
    assert "18 matchings" in matchings[0]
    assert "the cycle's own term" in matchings[-1]

    assert "a sign is wrong" in advance(5)[-1]
    assert is_on("/error")
    for _ in range(3):
        dashboard.press("Resample")
    expect(dashboard.takeaway).to_contain_text("right, but by luck")
    expect(dashboard.press("Use n = 1.9·10⁶").takeaway).to_contain_text("are recovered")

    assert "not by luck" in advance(6)[-1]
    advance()
    assert is_on("/threshold")
    page.mouse.move(*dashboard.place("editor", 1))
    page.mouse.down()
    page.mouse.move(*dashboard.place("editor", 7), steps=8)
    page.mouse.up()
    expect(dashboard.takeaway).to_contain_text("120 times fewer", timeout=60_000)
