"""Scenario files and links: what a release saved must open in every later one."""

import base64
import contextlib
import json
import math
import random
import zlib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dpplearn import InputError
from dpplearn.scenarios import storage as stored
from dpplearn.scenarios.drawing import Drawing, Edge, Vertex
from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.scenario import Lesson, Scenario, default_scenario

FIXTURES = Path(__file__).parents[1] / "fixtures"
FILE = (FIXTURES / "scenario-v1.json").read_bytes()
DRAWN_LINK, GALLERY_LINK = (FIXTURES / "links-v1.txt").read_text().split()

LESSON = {
    "title": "Tea",
    "question": "Is <b> $x$ *bold*?",
    "choices": ["Yes", "No"],
    "answer": 1,
    "page": "signs",
}

DRAWN = Scenario(
    Drawing(
        (
            Vertex(-120, -80, "tea"),
            Vertex(90.5, -100, "café <b>"),
            Vertex(150, 60),
            Vertex(0, 140, "=1+1", 0.4),
            Vertex(-140, 55),
        ),
        (
            Edge(0, 1, 1),
            Edge(0, 2, -1),
            Edge(0, 4, 1),
            Edge(1, 2, -1),
            Edge(2, 3, 1.25),
            Edge(3, 4, 1),
        ),
    ),
    alpha=0.15,
    n=2_500_000,
    seed=7,
    vote="score",
    diagonal=0.45,
    assumed_alpha=0.14,
    hide_truth=True,
)


def test_version_1_opens_whole():
    assert stored.scenario_from_json(FILE) == DRAWN
    assert stored.scenario_from_link(DRAWN_LINK) == DRAWN
    grid = stored.scenario_from_link(GALLERY_LINK)
    assert (grid.alpha, grid.n, grid.seed) == (0.125, math.inf, 3)
    assert grid.recipe == Recipe("grid", (2, 3), uneven=True, seed=5)
    assert grid.drawing.pairs == [(0, 1), (0, 3), (1, 2), (1, 4), (2, 5), (3, 4), (4, 5)]


def test_a_file_typed_with_a_lesson_opens():
    typed = json.loads(FILE) | {"version": 3, "lesson": LESSON, "assumed_alpha": "unknown"}
    scenario = stored.scenario_from_json(json.dumps(typed))
    assert scenario.lesson == Lesson("Tea", "Is <b> $x$ *bold*?", ("Yes", "No"), 1, "signs")
    assert scenario.estimator_alpha is None


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_a_file_saved_again_by_an_editor_opens(encoding):
    retyped = json.dumps(json.loads(FILE), indent=4, ensure_ascii=False).replace("\n", "\r\n")
    assert stored.scenario_from_json(retyped.encode(encoding)) == DRAWN


def test_a_link_broken_over_lines_opens():
    assert stored.scenario_from_link(f" {DRAWN_LINK[:70]}\n{DRAWN_LINK[70:]}\n") == DRAWN


@st.composite
def scenarios(draw):
    place, share = st.floats(-1e5, 1e5), st.floats(0, 1)
    vertex = st.builds(Vertex, place, place, st.text(max_size=6), st.none() | share)
    vertices = draw(st.lists(vertex, max_size=6))
    weight = st.just(0) | st.floats(1, 1e6) | st.floats(-1e6, -1)
    edges = [Edge(i, j, draw(weight)) for j in range(len(vertices)) for i in range(j)]
    alpha = st.floats(1e-12, 0.5)
    return Scenario(
        Drawing.checked(vertices, [edge for edge in edges if edge.weight]),
        draw(alpha),
        draw(st.just(math.inf) | st.integers(1, 10**15)),
        draw(st.integers(0, 2**32 - 1)),
        draw(st.sampled_from(["paper", "score"])),
        draw(share),
        draw(st.none() | alpha | st.just("unknown")),
        draw(st.booleans()),
        cycles=draw(st.sampled_from(["basis", "all"])),
        lesson=draw(st.none() | st.text().map(lambda text: Lesson(**LESSON, explanation=text))),
    )


@given(scenarios())
def test_every_setting_comes_back(scenario):
    assert stored.scenario_from_json(stored.scenario_to_json(scenario)) == scenario
    assert stored.scenario_from_link(stored.scenario_to_link(scenario)) == scenario


def test_the_largest_scenario_fits_in_a_file_and_in_a_link():
    rng = random.Random(0)

    def noise(length):
        return "".join(chr(rng.randrange(0x20000, 0x2A000)) for _ in range(length))

    vertices = [Vertex(rng.random(), rng.random(), noise(200), rng.random()) for _ in range(100)]
    edges = [Edge(i, j, -1 - rng.random()) for j in range(100) for i in range(j)]
    lesson = Lesson(
        noise(100), noise(1000), [noise(200) for _ in range(8)], 0, "error", noise(2000)
    )
    largest = Scenario(Drawing.checked(vertices, edges), 0.001, 1000, lesson=lesson)
    assert stored.scenario_from_link(stored.scenario_to_link(largest)) == largest
    assert stored.scenario_from_json(stored.scenario_to_json(largest).encode()) == largest


def _link(payload):
    return "1." + base64.urlsafe_b64encode(zlib.compress(payload)).decode()


@pytest.mark.parametrize(
    ("link", "cause"),
    [
        (DRAWN_LINK[:-9], "damaged"),
        (DRAWN_LINK.replace("s=1.", "s=4."), "newer dpplearn"),
        ("http://localhost:8501/signs", "no scenario"),
        ("1." + "A" * 2**20, "longer than"),
        (_link(b" " * 2**21), "more than 1 MB"),
        (_link(b"[" * 100_000), "damaged"),
        (_link(b'{"vertices": [], "edges": []}'), '"alpha"'),
    ],
    ids=lambda value: value[:12],
)
def test_a_bad_link_names_its_fault(link, cause):
    with pytest.raises(InputError, match=cause):
        stored.scenario_from_link(link)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 4}, "newer dpplearn"),
        ({"Seed": 3}, 'unknown key "Seed"'),
        ({"vertices": [{"x": 0, "y": 0, "label": "tea"}]}, 'Vertex 1 has the unknown key "label"'),
        ({"gallery": {"family": "path", "size": [5]}}, 'unknown key "size"'),
        ({"lesson": LESSON | {"moral": ""}}, 'unknown key "moral"'),
        ({"lesson": {"title": "Tea"}}, 'lacks its "question"'),
        ({"lesson": LESSON | {"answer": 2}}, "counted from 0"),
        ({"lesson": LESSON | {"choices": "ab"}}, "list of 2 to 8 choices"),
        ({"lesson": LESSON | {"choices": ["a", "a "]}}, "the same"),
        ({"lesson": LESSON | {"question": " "}}, "question may not be empty"),
        ({"lesson": LESSON | {"page": "../app"}}, "page is one of"),
        ({"assumed_alpha": "unkown"}, "α"),
        ({"cycles": "some"}, "basis"),
        ({"format": "other"}, "no dpplearn scenario"),
        ({"edges": [[1, 1, 1]]}, "1–1 is a loop"),
        ({"edges": [[1, 2, 1], [2, 1, -1]]}, "listed twice"),
        ({"edges": [[1, 9, 1]]}, "Each end of edge 1"),
        ({"edges": [[1, 2, 1], [3, math.nan, 1]]}, "Edge 2 needs three numbers"),
        ({"vertices": [{"x": 0, "y": 0}] * 101}, "up to 100"),
        ({"n": 10**16}, "n "),
        ({"padding": " " * 2**20}, "larger than 1 MB"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_file_names_its_fault(change, cause):
    with pytest.raises(InputError, match=cause):
        stored.scenario_from_json(json.dumps(json.loads(FILE) | change))


JUNK = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers()
    | st.just(10**400)
    | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from("xy"), inner),
    max_leaves=5,
)


def _places(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from _places(value[key])


@given(JUNK)
def test_any_value_anywhere_is_refused_or_gives_a_scenario_that_saves(junk):
    small = Scenario.from_recipe(Recipe("path", (2,)), 0.1, 10, lesson=Lesson(**LESSON))
    document = json.loads(stored.scenario_to_json(small))
    for holder, key in list(_places(document)):
        kept, holder[key] = holder[key], junk
        with contextlib.suppress(InputError):
            scenario = stored.scenario_from_json(json.dumps(document))
            assert stored.scenario_from_link(stored.scenario_to_link(scenario)) == scenario
        holder[key] = kept


@given(st.integers(0, 10**4), st.characters())
def test_a_mistyped_link_never_opens_as_another_scenario(position, character):
    link = stored.scenario_to_link(default_scenario())
    at = position % len(link)
    try:
        opened = stored.scenario_from_link(link[:at] + character + link[at + 1 :])
    except InputError:
        return
    assert opened == default_scenario()
