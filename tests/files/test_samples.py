import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dpplearn as dl
from dpplearn.files.names import load_names
from dpplearn.files.parsing.text import split_block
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


@pytest.mark.parametrize(
    "form",
    [
        "baskets from 1",
        "baskets from 0, by space",
        "baskets filled with NA",
        "a bare table",
        "quoted baskets",
        "a table with an index",
        "a table with decimal commas",
        "a long table",
    ],
)
def test_lines_past_the_first_chunk_are_read_alike(form, monkeypatch):
    monkeypatch.setattr("dpplearn.files.parsing.source.CHUNK", 250)
    content = SAMPLES[form] + "# the end\n"
    assert tally(read(content)[0].samples) == expected(form)


@given(
    st.lists(st.text("0123456789 ,", max_size=12) | st.text('01a é",', max_size=8), min_size=1),
    st.sampled_from(", "),
)
def test_the_quick_splitter_agrees_with_csv(rows, mark):
    block = split_block("\n".join(rows), mark, 1)
    if block is None:
        assert '"' in "".join(rows)
        return
    for row, line in zip(block.as_rows(), rows, strict=True):
        cells = next(csv.reader([line.strip(" ")], delimiter=mark, skipinitialspace=True))
        cells = [cell.strip() for cell in cells]
        assert row.cells + [""] * (len(cells) - len(row.cells)) == cells


def test_sorted_baskets_are_read_though_their_top_shows_no_separator(monkeypatch):
    monkeypatch.setattr("dpplearn.files.parsing.source.CHUNK", 100)
    baskets = sorted(FROM_1 + [[], [3]] * 300, key=len)
    samples = read(lines(baskets, " "))[0].samples
    assert (samples.n_items, tally(samples)) == (6, tally_of(baskets))


def test_an_error_far_down_names_its_line(monkeypatch):
    monkeypatch.setattr("dpplearn.files.parsing.source.CHUNK", 100)
    with pytest.raises(dl.InputError, match="Line 1002 holds 'x'"):
        read("# comment\n" + "1,2,3\n4\n" * 500 + "2,x\n")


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
    ("content", "why"),
    [
        ("1,2\n1,3\n2,3\n", "two cells"),
        ("0,1\n1,0\n", "Every cell is 0 or 1"),
        ("1,2,3\n\n" * 9, "double spacing"),
        ("a,a,b\n" * 5, "repeat a cell"),
        ("7001\n9,7001,8\n", "codes"),
    ],
)
def test_an_ambiguous_file_is_refused(content, why):
    with pytest.raises(dl.InputError, match=why):
        read(content)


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
        ("", "no items"),
        ("1,2,3\n4\n2.5,1\n", "Line 3 holds '2.5'"),
        ("1,2,3\n4\nNaN,1\n", "Line 3 holds 'NaN'"),
        ("a,b,c\n1,0,0\n0,0,1\n1,1,0\n0,2,1\n0,0,0\n", "Line 5, column 2 is '2'"),
        ("a,b,c\n1,0,0\n0,0,1\n1,1,0\n0,,1\n0,0,0\n", "Line 5, column 2 is empty"),
        ('a,b,count\n1,1,"1,234"\n0,0,3\n', "Line 2 has the count '1,234'"),
        ("sample,item\n1,a\nNaN,b\n", "Line 3 names no sample"),
        ('a,b\nc,"d\ne\n', "Line 2 has a quote"),
        ("[[0, 1], [2], [1", "not valid JSON"),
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
        ("milk,tea,jam\nMILK\ntea,milk\n", "'milk' and 'MILK' were read as different items"),
        ("1,2,2\n3\n1\n", "repeated within its line 1 time"),
        ("T1,tea,jam\nT2,tea\nT3,jam\n", "first column was read as the samples' labels"),
        ('"a,b,c"\n"b,d,e"\n', "were read as several items"),
        ("[[1, 2], [3]]", "Item 0 never occurs"),
        ("sample,item\n1,a\n2,b\n-,c\n", "Line 4 has '-'"),
    ],
)
def test_a_doubtful_reading_comes_with_a_notice(content, notice):
    assert notice in read(content)[1]


def test_a_title_above_named_baskets_is_skipped_with_a_notice():
    baskets = list(filter(None, NAMED))
    reading, notices = read("Sales in May\n\n" + lines(baskets))
    assert tally(reading.samples) == tally_of(baskets)
    assert "skipped as a title" in notices


def test_one_stray_byte_leaves_the_other_names_whole():
    reading, notices = read("café,tea,jam\n".encode() + "Müsli\n".encode("cp1252"))
    assert reading.samples.labels == ("café", "jam", "Müsli", "tea")
    assert "Line 2 is not UTF-8" in notices


def test_a_workbook_with_two_tables_asks_which():
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer) as book:
        FRAME[:3].to_excel(book, sheet_name="pilot")
        FRAME.to_excel(book, sheet_name="study")
    with pytest.raises(dl.InputError, match="'pilot', 'study'"):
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
        ("1,2,3\n2\n", "a\nb\nc\nd\n", "from 0 or from 1"),
        ("1,2,5\n2\n", "a\nb\nc\n", "past the last of 3 items"),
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
