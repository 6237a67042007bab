from playwright.sync_api import expect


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
