import io

import numpy as np
import pandas as pd
import pytest

import dpplearn as dl
from dpplearn.files.names import load_names
from tests.files.examples import (
    FRAME,
    FROM_1,
    NAME_FILES,
    NAMED,
    NAMED_SAMPLES,
    NAMES,
    RESAVED,
    SAMPLES,
    lines,
    read,
    saved,
    source,
    tally,
    tally_of,
    texts,
)


def expected(form):
    return tally_of(NAMED if form in NAMED_SAMPLES else FROM_1)


@pytest.mark.parametrize("form", SAMPLES)
def test_every_form_gives_the_same_samples(form):
    assert tally(read(SAMPLES[form])[0].samples) == expected(form)


@pytest.mark.parametrize("way", RESAVED)
def test_every_way_of_saving_gives_the_same_samples(way):
    for form in texts(SAMPLES):
        assert tally(read(RESAVED[way](SAMPLES[form]))[0].samples) == expected(form), form


def test_an_error_far_down_names_its_line():
    with pytest.raises(dl.InputError, match="Line 4002 holds 'x'"):
        read("# comment\n" + "1,2,3\n4\n" * 2000 + "2,x\n")


def test_sorted_baskets_are_read_though_their_top_shows_no_separator():
    baskets = sorted(FROM_1 + [[], [3]] * 30_000, key=len)
    samples = read(lines(baskets, " "))[0].samples
    assert (samples.n_items, tally(samples)) == (6, tally_of(baskets))


@pytest.mark.parametrize(
    ("content", "names", "items"),
    [
        (
            "site,eel,pike\nweir,1,0\npool,1,1\nford,0,0\n",
            ["weir", "pool", "ford"],
            ["eel", "pike"],
        ),
        ("order,product\nA7,tea\nA7,jam\nB2,tea\n", ["A7", "B2"], ["jam", "tea"]),
    ],
)
def test_a_reading_names_its_samples_and_can_be_swapped(content, names, items):
    reading, _ = read(content)
    assert (reading.sample_names, list(reading.samples.labels)) == (names, items)
    swapped, _ = read(content, **reading.layout.swap)
    assert (sorted(swapped.sample_names), list(swapped.samples.labels)) == (items, names)
    assert read(content, **swapped.layout.swap)[0].samples == reading.samples


def test_the_reading_says_what_was_understood():
    reading, _ = read("2;3\n\n1\n")
    assert reading.first_rows == [[1, 2], [], [0]]
    assert reading.summary == (
        "3 samples of 3 items, read as baskets, one sample a line; split at each semicolon; "
        "items counted from 1."
    )


@pytest.mark.parametrize(
    ("content", "rule", "empty_sets", "notice"),
    [
        ("1,2\n\n3\n", None, 1, "empty set was read from 1 blank line"),
        ("1,2\n\n3\n\n", None, 2, "empty set was read from 2 blank lines"),
        ("1,2\n3\n\n\n", None, 0, "Skipped 2 blank lines at the end"),
        ("1,2\n\n3\n", "skip", 0, ""),
        ("1,2\n3\n\n\n", "empty", 2, ""),
        ("1,2\n{}\n3\n", "skip", 1, ""),
    ],
)
def test_blank_lines_are_never_dropped_in_silence(content, rule, empty_sets, notice):
    reading, notices = read(content, blank_lines=rule)
    assert tally(reading.samples).get(frozenset(), 0) == empty_sets
    assert notice in notices if notice else not notices


@pytest.mark.parametrize(
    ("content", "options", "lists"),
    [
        ("1,2,3\n2\n", {"numbering": "from-0"}, [[2, 3, 4], [3]]),
        ("a b\nc\n", {"separator": "comma"}, [["a b"], ["c"]]),
        ("9,8\n1,2,3\n2\n", {"skip": 1}, [[1, 2, 3], [2]]),
        ("9,8\n1,2,3\n2\n", {"header": True}, [[1, 2, 3], [2]]),
        ("7,1,2\n8\n", {"index_column": True}, [[1, 2], []]),
        ("2,0,1\n1,1,1\n", {"count_column": "first"}, [[2], [2], [1, 2]]),
        (
            "чай,хлеб,сыр\nчай\n".encode("cp1251"),
            {"encoding": "cp1251"},
            [["чай", "хлеб", "сыр"], ["чай"]],
        ),
        (saved(np.savez, a=np.eye(2), b=np.ones((1, 2))), {"part": "b"}, [[1, 2]]),
    ],
)
def test_options_override_what_would_be_worked_out(content, options, lists):
    assert tally(read(content, **options)[0].samples) == tally_of(lists)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no samples"),
        ("1,2,3\n4\n2.5,1\n", "Line 3 holds '2.5'"),
        ("1,2,3\n4\nNaN,1\n", "Line 3 has a missing value"),
        ("a,b,c\n1,0,0\n0,0,1\n1,1,0\n0,2,1\n0,0,0\n", "Line 5, column 2 is '2'"),
        ("a,b,c\n1,0,0\n0,0,1\n1,1,0\n0,,1\n0,0,0\n", "Line 5, column 2 is empty"),
        ('a,b,count\n1,1,"1,234"\n0,0,3\n', "Line 2 has the count or weight '1,234'"),
        ("sample,item\n1,a\nNaN,b\n", "Line 3 names no sample"),
        ('a,b\nc,"d\ne\n', "Line 2 has a quote"),
        ("[[0, 1], [2], [1", "cut short"),
        ("[['a', 'b'], ['c']", "cut short"),
        ('[{"a": 1}]', "an object"),
        (b"%PDF-1.7", "PDF"),
    ],
)
def test_a_faulty_file_gets_a_message_that_names_the_place(content, message):
    with pytest.raises(dl.InputError, match=f"^file: .*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("content", "notice"),
    [
        ("milk,tea,jam\nMILK\ntea,milk\n", "'MILK' and 'milk' were read as different items"),
        ("1,2,2\n3\n1\n", "repeated within its line"),
        ("heron,wren,swift\n", "If that line is a header, the rows are missing"),
        ("70\n9,70,8\n", "Only 3 of 70 items ever occur"),
        ("café,tea\ntea\n".encode("cp1252"), "read as Windows-1252"),
        ("[[1, 2], [3]]", "Item 0 never occurs"),
    ],
)
def test_what_changes_no_sample_gets_only_a_notice(content, notice):
    assert notice in read(content)[1]


def test_a_title_above_named_baskets_is_skipped_with_a_notice():
    baskets = list(filter(None, NAMED))
    reading, notices = read("Sales in May\n\n" + lines(baskets))
    assert tally(reading.samples) == tally_of(baskets)
    assert "skipped as a title" in notices


def test_a_workbook_with_two_tables_asks_which():
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer) as book:
        pd.Series(["From the survey of May"]).to_excel(book, sheet_name="notes", index=False)
        FRAME[:3].to_excel(book, sheet_name="pilot")
        FRAME.to_excel(book, sheet_name="study")
    with pytest.raises(dl.InputError, match='among `part="pilot"`, `part="study"`'):
        read(buffer.getvalue())
    assert tally(read(buffer.getvalue(), part="study")[0].samples) == tally_of(NAMED)


@pytest.mark.parametrize("form", NAME_FILES)
def test_every_file_of_names_labels_the_items(form):
    content = NAME_FILES[form]
    ways = RESAVED.values() if isinstance(content, str) else []
    for variant in [content, *(resave(content) for resave in ways)]:
        names = load_names(source(variant))
        assert tally(read(lines(FROM_1), names)[0].samples) == tally_of(NAMED)


def test_names_keep_items_that_never_occur():
    samples = dl.read_samples(io.StringIO("0,1,2\n1\n"), names=NAMES)
    assert samples.labels == tuple(NAMES)
    assert not samples.patterns[:, 3:].any()


@pytest.mark.parametrize(
    ("content", "names", "message"),
    [
        ("1,2,3\n2\n", "a\nb\nc\nd\n", "off by one"),
        ("1,2,5\n2\n", "a\nb\nc\n", "Item 5 is not among 3 items"),
        ("a,b,x\nb\n", "a\nb\nc\n", "'x', which is not among the item names"),
        ("1,0,0\n0,1,1\n", "a\nb\n", "3 items, but there are 2 names"),
        ("1,2,3\n2\n", "a\n\nc\n", "Name 2 is blank"),
    ],
)
def test_names_that_do_not_match_are_refused(content, names, message):
    with pytest.raises(dl.InputError, match=message):
        dl.read_samples(io.StringIO(content), names=io.StringIO(names))


def test_the_library_reads_a_path_and_warns_of_notices(tmp_path):
    path = tmp_path / "baskets.txt"
    path.write_text(lines(FROM_1))
    with pytest.warns(UserWarning, match="baskets.txt: The empty set was read"):
        assert tally(dl.read_samples(path)) == tally_of(FROM_1)
    with pytest.raises(dl.InputError, match="No such file"):
        dl.read_samples(tmp_path / "absent.txt")
    with pytest.raises(dl.InputError, match="`form` must be one of"):
        dl.read_samples(path, form="wide")
