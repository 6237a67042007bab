"""A short walk through the dashboard in Firefox."""

import pytest

from tests.browser.dashboard import PLACE
from tests.browser.engines import RIGHT_ARROW, start_firefox, until


@pytest.fixture
def firefox(tmp_path):
    with start_firefox(tmp_path) as browser:
        yield browser


def test_start_drawing_and_stepping_on_signs(firefox, server):
    firefox.open(server)
    assert firefox.evaluate("() => document.querySelectorAll('.dpp-picture canvas').length") > 0

    firefox.drag(firefox.middle('a[href$="/graph"]'))
    firefox.middle(".dpp-editor .dpp-surface")
    firefox.settle()
    firefox.drag(firefox.middle("button", "Clear"))
    firefox.expect("The canvas is blank")
    firefox.settle()
    x, y = firefox.middle(".dpp-editor .dpp-surface")
    corners = [(x - 90, y - 90), (x + 90, y - 90), (x + 90, y + 90), (x - 90, y + 90)]
    for corner in corners:
        firefox.drag(corner)
    for k in range(4):
        firefox.drag(corners[k - 1], corners[k])
    firefox.expect("4 vertices, 4 edges: ℓ = 4")
    firefox.drag(firefox.evaluate(PLACE, ["editor", [0, 1]]))
    until(lambda: [edge.weight for edge in firefox.scenario.drawing.edges].count(-1) == 1)

    firefox.drag(firefox.middle('a[href$="/signs"]'))
    firefox.expect("Cycle 1–2–3–4 voted −")
    firefox.settle()
    firefox.press(RIGHT_ARROW)
    firefox.expect("a sum over its 7 matchings")
    assert firefox.evaluate("() => document.querySelector('.dpp-formula msup').scrollWidth") > 0
    firefox.drag(firefox.middle('[aria-label="Step back"]'))
    firefox.expect("Cycle 1–2–3–4 voted −")
    assert firefox.evaluate("() => document.querySelector('[data-testid=stException]')") is None
    assert firefox.faults == []
