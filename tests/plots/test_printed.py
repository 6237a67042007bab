"""What is printed can be taken at its word: sums add up, comparisons hold, and names stay put."""

import math
import re
import unicodedata
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise

import pytest

from dpplearn.errors import InputError
from dpplearn.plots import cycles, draws, edges, error, signs, text
from dpplearn.scenarios.stages import run_of
from tests.plots.test_frames import DEFAULT, frames_of, gallery

RUNS = {
    **{f"n = {n:g}": replace(DEFAULT, n=n) for n in (777, 10**7, 10**10, 10**15, math.inf)},
    "faint": replace(DEFAULT, alpha=0.001, n=10**15),
    "simulated": gallery("cycle", (30,), 0.24, 10**12),
    "long": gallery("cycle", (9,), 0.2, 10**11),
}
NUMBER = r"[+−]?\d[\d,]*(?:\.\d+)?(?:·10[⁻⁰¹²³⁴-⁹]+)?"


def read(printed):
    plain = unicodedata.normalize("NFKC", printed.replace("·10", "e"))
    return Decimal(plain.replace("−", "-").replace(",", ""))


def as_a_reader_would(side):
    """The value of one side of an equation in LaTeX, or None if it has symbols."""
    for old, new in [
        (r"\\textsf\{ ?(\d*)[^}]*\}", r"\1"),
        (r"\\underbrace\{((?:[^{}]|\{[^{}]*\})*)\}_\{(?:[^{}]|\{[^{}]*\})*\}", r"\1"),
        (r"\{,\}", ""),
        (r"\\cdot 10\^\{(-?\d+)\}", r"e\1"),
        (r"10\^\{(-?\d+)\}", r"1e\1"),
        (r"\\frac\{(\d+)\}\{(\d+)\}", r"(\1/\2)"),
        (r"\\sqrt\{([^}]*)\}", r"(\1).sqrt()"),
        (r"\|(.*)\|", r"abs(\1)"),
        (r"\\times", "*"),
        (r"\)\(", ")*("),
        (r"[{}]", ""),
        (r"\d[\d.]*(e-?\d+)?", r"D('\g<0>')"),
    ]:
        side = re.sub(old, new, side)
    is_numeric = re.fullmatch(r"([-+*/() ]|D\('[^']*'\)|abs|\.sqrt)+", side) and "D" in side
    return eval(side, {"D": Decimal}) if is_numeric else None


def is_printed_as(value, printed):
    return text.number(float(value), max(len(printed.as_tuple().digits), 3)) == text.number(
        float(printed), 15
    )


@pytest.mark.parametrize("name", RUNS)
def test_every_printed_equation_holds_to_its_last_digit(name):
    run, checked = run_of(RUNS[name]), 0
    views = [*cycles.views(run).values(), *signs.views(run).values()]
    steps = [edges.pair_steps(run), error.error_steps(run), *(build() for build in views)]
    shown = [part for each in steps for frame in frames_of(each) for part in (frame, *frame.parts)]
    for formula in {frame.formula for frame in shown}:
        for chain in re.split(r"\\Rightarrow|\\pm|\\quad|\\;", formula):
            sides = [as_a_reader_would(side) for side in chain.split(" = ")]
            for worked, result in pairwise(sides):
                if None not in (worked, result):
                    assert is_printed_as(worked, result.normalize()), formula
                    checked += 1
    assert checked >= 3


@pytest.mark.parametrize("name", RUNS)
@pytest.mark.parametrize("by_clicker", [True, False])
def test_at_every_stop_the_matchings_named_are_what_the_sum_has_gained(name, by_clicker):
    for frame in frames_of(signs.matching_steps(run_of(RUNS[name]))):
        at_last_stop = before = 0
        for part in frame.parts[1:-2]:
            now = part.panel.bars[0].value
            if not (by_clicker and part.is_passing):
                gain = read(re.search(f"adds? ({NUMBER})", part.headline)[1])
                start = before if part.is_passing else at_last_stop
                assert float(gain) == pytest.approx(now - start, rel=0.006, abs=1e-15 * abs(now))
                if said := re.match(f"The sum is now ({NUMBER}), from ({NUMBER})", part.detail):
                    assert is_printed_as(read(said[2]) + gain, read(said[1]).normalize())
            before, at_last_stop = now, at_last_stop if part.is_passing else now


def test_a_pairs_shortfall_is_the_difference_of_the_two_shares():
    frame = draws.pair_view(run_of(RUNS["faint"]), (0, 1), (), ()).frame(0)
    seen, independent = map(read, re.findall(f"({NUMBER})%", frame.headline))
    shortfall = read(
        re.search(r"shortfall, (\S+),", frame.detail)[1].replace(
            "10⁻⁶", "1·10⁻⁶", "·" not in frame.detail
        )
    )
    assert is_printed_as((independent - seen) / 100, shortfall)


def test_a_repulsion_just_under_the_threshold_is_not_printed_as_equal_to_it():
    square = run_of(DEFAULT).fit.moments.squared_magnitudes[0, 1]
    run = run_of(replace(DEFAULT, assumed_alpha=math.sqrt(2 * square * 1.00001)))
    left, right = re.search(r"= ([\d.]+)\\;<\\;([\d.]+)", edges.formula(run.fit, (0, 1))).groups()
    assert float(left) < float(right)
    left, right = re.findall(r"(?:at|of) (0[\d.]+\d)", error.diagnose(run, run.truth)[1])
    assert float(left) < float(right)


@pytest.mark.parametrize(
    ("typed", "n"),
    [("10.000", 10**4), ("1.500", 1500), ("2.000.000", 2 * 10**6), ("1.500k", 1500), ("10.0", 10)],
)
def test_points_between_groups_of_three_digits_are_no_decimal_points(typed, n):
    assert text.parse_sample_size(typed) == n


@pytest.mark.parametrize("typed", ["0.500", "1.50", "10.000,5", "1.000.00"])
def test_other_fractions_are_refused(typed):
    with pytest.raises(InputError, match="whole number"):
        text.parse_sample_size(typed)


@pytest.mark.parametrize("name", ["שלום", "قهوة", "a\u202eb", "\u2069שלום", "ש" * 99])
def test_a_name_from_right_to_left_cannot_reorder_its_sentence(name):
    labels = (name, name, "tea")
    for said in (
        text.names((0, 1, 2), labels),
        text.named_pair((0, 1), labels),
        text.listed_samples([(0, 1, 2)], labels),
    ):
        outside, isolated = re.subn("\u2068[^\u2066-\u2069]*\u2069", "", said)
        assert isolated == 2
        assert outside.replace("–", "").isascii()
    assert text.names((2,), labels) == "3 is tea"
