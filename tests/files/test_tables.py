"""Presence tables, rasters and printed sets, as other programs write them."""

import json
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import dpplearn as dl
from dpplearn.files.parsing.source import offered
from tests.files.examples import (
    FRAME,
    FROM_1,
    NAMED,
    NAMES,
    ROWS,
    as_r_writes,
    lines,
    read,
    saved,
    tally,
    tally_of,
)

AMOUNTS = np.random.default_rng(2).integers(1, 30, ROWS.shape) * ROWS
SITES = pd.Index([f"s{i}" for i in range(len(ROWS))], name="site")
PLOTS = pd.Index(np.random.default_rng(3).permutation(len(ROWS)) * 7 + 101, name="plot")
TIMES = pd.Index(np.arange(len(ROWS)) / 50, name="time")
COUNTS = pd.DataFrame(AMOUNTS, SITES, NAMES)
MARKS = pd.DataFrame(np.where(ROWS, "x", ""), SITES, NAMES)
BITS = ["".join(map(str, row)) for row in ROWS.astype(int)]
COVER = np.array([*"r+12345"])[AMOUNTS % 7]

POSITIVE = {
    "counts": (COUNTS.to_csv(), NAMED),
    "counts with no labels for rows": (COUNTS.to_csv(index=False), NAMED),
    "bare counts": (lines(AMOUNTS, " "), FROM_1),
    "counts under a title": ("Survey of 2020\n\n" + COUNTS.to_csv(), NAMED),
    "counts at numbered plots": (COUNTS.set_axis(PLOTS).to_csv(), NAMED),
    "counts in bins of time": (COUNTS.set_axis(TIMES).to_csv(), NAMED),
    "counts in an unnamed frame": (pd.DataFrame(AMOUNTS).to_csv(), FROM_1),
    "counts as write.csv has them": (as_r_writes(NAMES, AMOUNTS), NAMED),
    "counts as write.table has them": (
        lines([NAMES, *([i, *row] for i, row in enumerate(AMOUNTS, 1))], "\t"),
        NAMED,
    ),
    "counts under two headers": ("area,N,N,N,S,S,S\n" + COUNTS.to_csv(), NAMED),
    "cover with decimal commas": ((COUNTS / 8).to_csv(sep=";", decimal=","), NAMED),
    "counts as .xlsx": (saved(COUNTS.to_excel), NAMED),
    "counts as .npy": (saved(np.save, AMOUNTS), FROM_1),
    "counts as Parquet": (saved(COUNTS.to_parquet), NAMED),
    "counts as JSON": (json.dumps(AMOUNTS.tolist()), FROM_1),
    "spins": (lines(2 * ROWS - 1, " "), FROM_1),
    "spins with a plus": (lines(np.where(ROWS, "+1", "-1")), FROM_1),
    "spins as .npy": (saved(np.save, 2.0 * ROWS - 1), FROM_1),
}
MARKED = {
    "crosses": (MARKS.to_csv(), NAMED),
    "crosses with no labels for rows": (MARKS.to_csv(index=False), NAMED),
    "bare crosses": (lines(MARKS.values), FROM_1),
    "crosses under a title": ("Survey of 2020\n\n" + MARKS.to_csv(sep="\t"), NAMED),
    "crosses at numbered plots": (MARKS.set_axis(PLOTS).to_csv(), NAMED),
    "crosses under two headers": (",Goods,,,,,\n" + MARKS.to_csv(), NAMED),
    "crosses as .xlsx": (saved(MARKS.to_excel), NAMED),
    "ones": (MARKS.replace("x", "1").to_csv(), NAMED),
    "counts against blanks": (COUNTS.astype(str).replace("0", "").to_csv(), NAMED),
    "plus and minus": (MARKS.replace({"x": "+", "": "-"}).to_csv(), NAMED),
    "cover classes against dots": (lines([NAMES, *np.where(ROWS, COVER, ".")]), NAMED),
    "F for frequent": (
        lines([NAMES, *np.where(ROWS, np.array([*"DAFOR"])[AMOUNTS % 5], "")]),
        NAMED,
    ),
}


@pytest.mark.parametrize("form", POSITIVE | MARKED)
def test_a_table_of_amounts_or_marks_is_refused_with_the_option_that_reads_it(form):
    content, lists = (POSITIVE | MARKED)[form]
    rule = "positive" if form in POSITIVE else "marked"
    with pytest.raises(dl.InputError) as refusal:
        read(content)
    assert ("present", rule) in offered(str(refusal.value))
    assert tally(read(content, present=rule)[0].samples) == tally_of(lists)
    assert tally(read(content, present="marked")[0].samples) == tally_of(lists)


@pytest.mark.parametrize(
    ("content", "present", "lists"),
    [
        (lines(ROWS.T.astype(int)), None, FROM_1),
        (FRAME.T.to_csv(), None, NAMED),
        (FRAME.T.to_csv(header=False), None, NAMED),
        ("Spikes\n\n" + FRAME.T.to_csv(), None, NAMED),
        (FRAME.set_axis(SITES).T.to_csv(sep=" ", index_label=False), None, NAMED),
        (saved(FRAME.T.to_excel), None, NAMED),
        (saved(FRAME.set_axis(SITES).T.to_parquet), None, NAMED),
        (saved(np.save, ROWS.T), None, FROM_1),
        (json.dumps(ROWS.T.tolist()), None, FROM_1),
        (lines(ROWS.T.astype(int), ""), None, FROM_1),
        (COUNTS.T.rename_axis("species").to_csv(), "positive", NAMED),
        (COUNTS.set_axis(PLOTS).T.rename_axis("species").to_csv(), "positive", NAMED),
        (saved(np.save, AMOUNTS.T), "positive", FROM_1),
        (MARKS.T.to_csv(), "marked", NAMED),
    ],
    ids=lambda value: "",
)
def test_items_in_rows_take_one_question_more(content, present, lists):
    with pytest.raises(dl.InputError, match="`transpose=True`"):
        read(content)
    assert tally(read(content, present=present, transpose=True)[0].samples) == tally_of(lists)


def test_a_first_column_of_measurements_is_no_label():
    cover = np.random.default_rng(0).uniform(1, 9, ROWS.shape).round(3) * ROWS
    cover[:, 0] = np.random.default_rng(1).permutation(len(ROWS)) + 0.5
    samples = read(lines([NAMES, *cover]), present="positive")[0].samples
    assert tally(samples) == tally_of({NAMES[0], *items} for items in NAMED)


def test_a_raster_may_be_far_wider_than_a_table():
    content = lines(np.tile(ROWS.T.astype(int), 100))
    with pytest.raises(
        dl.InputError, match=r"4,000 cells, and the limit is 2,000 columns.*`transpose=True`"
    ):
        read(content)
    assert tally(read(content, transpose=True)[0].samples) == tally_of(FROM_1 * 100)


def test_an_error_says_that_its_place_is_in_the_transposed_table():
    with pytest.raises(dl.InputError, match=r"file \(transposed\): Line 4, column 2 is '7'"):
        read("1,0,0,1,0\n0,0,1,7,0\n1,1,0,0,0\n", transpose=True)


def in_r(items, empty, quote=""):
    shown = [f"{quote}{item}{quote}" for item in items]
    rows = [f"[{i + 1}] " + " ".join(shown[i : i + 3]) for i in range(0, len(shown), 3)]
    return "\n".join(rows) or empty


BRACED = ["{" + ",".join(items) + "}" for items in NAMED]
PRINTED = {
    "bits": (lines([row] for row in BITS), FROM_1),
    "bits under a header": (lines([row] for row in ["state", *BITS]), FROM_1),
    "bits after a label": (lines(zip(SITES, BITS, strict=True), " "), FROM_1),
    "bits with counts": (pd.Series(BITS, name="state").value_counts().to_csv(), FROM_1),
    "an R list": (
        "".join(f"[[{i}]]\n{in_r(s, 'integer(0)')}\n\n" for i, s in enumerate(FROM_1, 1)),
        FROM_1,
    ),
    "R's vectors, one after another": (lines([in_r(s, "integer(0)")] for s in FROM_1), FROM_1),
    "an R list under its prompt": ("> sets\n[[1]]\n[1] 1 3\n\n[[2]]\n[1] 2\n", [[1, 3], [2]]),
    "an R list with names": (
        "".join(f"$`{i}`\n{in_r(s, 'character(0)', chr(34))}\n\n" for i, s in enumerate(NAMED)),
        NAMED,
    ),
    "arules' frame": (pd.DataFrame({"items": BRACED, "transactionID": SITES}).to_csv(), NAMED),
    "arules' frame, identifiers first": (
        pd.DataFrame({"items": BRACED}, SITES.rename("transactionID")).to_csv(),
        NAMED,
    ),
    "arules' frame, printed": (
        "  items transactionID\n" + lines(zip(range(1, 41), BRACED, SITES, strict=True), " "),
        NAMED,
    ),
    "Python's lists in a column": (pd.DataFrame({"order": SITES, "items": NAMED}).to_csv(), NAMED),
    "frozen sets": (lines([frozenset(s)] for s in FROM_1), FROM_1),
    "Julia's sets": (lines([f"Set({s})" if s else "Set{Int64}()"] for s in FROM_1), FROM_1),
    "Julia's vector, displayed": (
        "40-element Vector{BitSet}:\n" + lines([f" BitSet({s})"] for s in FROM_1),
        FROM_1,
    ),
    "Julia's vector, printed": (str(FROM_1).replace("[]", "Int64[]"), FROM_1),
    "Julia's vector of sets": ("Set{Int64}[Set([3, 1]), Set(), Set([2])]", [[1, 3], [], [2]]),
    "tuples": (str(list(map(tuple, FROM_1))), FROM_1),
    "R's source": ("sets <- list(c(1, 3), c(2), c())", [[1, 3], [2], []]),
    "counts of bits, as JSON": (json.dumps(Counter(BITS)), FROM_1),
    "counts of bits in two registers": (str(Counter(f"{b[:2]} {b[2:]}" for b in BITS)), FROM_1),
    "counts that look like bits": ('{"110": 1, "101": 1000}', [[1, 2]] + [[1, 3]] * 1000),
    "counts of 1 alone": ('{"110": 1, "101": 1}', [[1, 2], [1, 3]]),
    "counts of lists, as JSON": (json.dumps(Counter(map(str, FROM_1))), FROM_1),
    "counts of names, as JSON": (json.dumps(Counter(map(",".join, NAMED))), NAMED),
    "counts of an unnamed frame": (pd.DataFrame(ROWS * 1).value_counts().to_csv(), FROM_1),
    "counts with no header": (pd.DataFrame(ROWS * 1).value_counts().to_csv(header=False), FROM_1),
    "a row of totals": (FRAME.set_axis(SITES).to_csv() + lines([["Total", *FRAME.sum()]]), NAMED),
    "codes with a letter": ("40117B\n31250,52004\n31250\n", [["40117B"], [31250, 52004], [31250]]),
    "short codes with a letter": ("101,102,103B\n101\n", [[101, 102, "103B"], [101]]),
    "a long table with zero counts": (
        COUNTS.reset_index().melt("site").set_axis(["sample", "item", "count"], axis=1).to_csv(),
        NAMED,
    ),
}


@pytest.mark.parametrize("form", PRINTED)
def test_other_notations_need_no_option(form):
    content, lists = PRINTED[form]
    assert tally(read(content)[0].samples) == tally_of(lists)


@pytest.mark.parametrize(
    ("content", "lists"),
    [
        ("10\n11\n10\n", [[10], [11], [10]]),
        ("order,item\n0001,a\n0010,b\n0010,a\n", [["a"], ["a", "b"]]),
        ('[["Set[2]", "Int()"], ["a"]]', [["Set[2]", "Int()"], ["a"]]),
        ("tea,,jam\n,fig,jam\n,fig,\n", [["tea", "jam"], ["fig", "jam"], ["fig"]]),
        ("V1,V2,V3\n3,0,1\n0,2,4\n1,0,2\n", [[4, 1, 2], [1, 3, 5], [2, 1, 3]]),
        (
            "tea (green),jam\n(other),jam,fig\njam\n",
            [["tea (green)", "jam"], ["(other)", "jam", "fig"], ["jam"]],
        ),
        ("order,product,tea\n1,0,1\n1,1,0\n", [["order", "tea"], ["order", "product"]]),
        ("id,n,total\n1,0,1\n1,1,0\n", [["id", "total"], ["id", "n"]]),
        ("7001\n9,7001,7002\n", [[7001], [9, 7001, 7002]]),
    ],
)
def test_lookalikes_are_still_read_as_they_are(content, lists):
    assert tally(read(content)[0].samples) == tally_of(lists)
