"""Long tables with columns of any name, and the most frequent items of a catalogue."""

import io
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import dpplearn as dl
from tests.files.examples import FROM_1, NAMED, SAMPLES, lines, read, saved, tally, tally_of

BASKETS = list(filter(None, NAMED))
SALES = pd.DataFrame(
    [
        (1000 + i // 3, f"2024-05-0{1 + i % 3}", item, 2.5)
        for i, items in enumerate(BASKETS)
        for item in items
    ],
    columns=["who", "when", "what", "price"],
).sample(frac=1, random_state=0)
CHOSEN = {"sample_column": ["who", "when"], "item_column": "what"}


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (SALES.to_csv(index=False), CHOSEN),
        (SALES.to_csv(), CHOSEN),
        ("Sales\n\n" + SALES.to_csv(index=False), CHOSEN),
        (saved(SALES.to_parquet), CHOSEN),
        (saved(SALES.to_excel), {"sample_column": ("WHO", "When"), "item_column": "4"}),
        (SALES.to_csv(index=False, header=False), {"sample_column": [1, 2], "item_column": 3}),
    ],
    ids=["plain", "index", "title", "Parquet", "xlsx", "no header"],
)
def test_unknown_columns_are_asked_for_and_then_read(content, options):
    with pytest.raises(dl.InputError, match="`sample_column` and its `item_column`"):
        read(content)
    assert tally(read(content, **options)[0].samples) == tally_of(BASKETS)


def test_an_item_column_alone_makes_each_line_a_sample():
    content = lines([("day", "bought", "paid"), *(("Mon", ";".join(s), 3) for s in NAMED)])
    assert tally(read(content, item_column="bought")[0].samples) == tally_of(NAMED)


def test_a_return_adds_no_item():
    parsed, notices = read("InvoiceNo,StockCode,Quantity\n1,a,2\n1,b,-1\n2,b,1\n")
    assert tally(parsed.samples) == tally_of([["a"], ["b"]])
    assert "negative amount" in notices


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"item_column": "thing"}, "no column 'thing'. .* 1 to 4, or one of 'who', 'when'"),
        ({"item_column": 0}, "no column '0'"),
        ({"item_column": 1, "sample_column": "who"}, "and its `item_column`"),
        ({"item_column": 1, "form": "table"}, "long table"),
        ({"top_items": 501}, "between 1 and 500"),
    ],
)
def test_a_wrong_column_is_named(options, message):
    with pytest.raises(dl.InputError, match=message):
        read(SALES.to_csv(index=False), **options)


def most_frequent(lists, top):
    counts = Counter(item for items in lists for item in set(items)).most_common()
    assert counts[top - 1][1] > counts[top][1], "a tie would leave the answer open"
    return tally_of(set(items) & set(dict(counts[:top])) for items in lists)


@pytest.mark.parametrize(
    "form", ["named baskets", "a table with counts", "a melted table", "a quoted basket a line"]
)
def test_every_form_keeps_the_most_frequent_items(form):
    assert tally(read(SAMPLES[form], top_items=2)[0].samples) == most_frequent(NAMED, 2)


@pytest.mark.parametrize(
    "options",
    [{}, {"header": True}, {"index_column": True}, {"count_column": "last"}, {"transpose": True}],
)
def test_an_array_is_read_as_its_text_is(options):
    as_text = read(SAMPLES["a bare table"], **{"transpose": False} | options)[0]
    as_array = read(SAMPLES[".npy"].replace(b"|b1", b"|u1"), **options)[0]
    assert (as_array.samples, as_array.first_rows) == (as_text.samples, as_text.first_rows)


def test_an_array_keeps_the_most_frequent_items():
    assert tally(read(SAMPLES[".npy"], top_items=2)[0].samples) == most_frequent(FROM_1, 2)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_catalogue_of_thousands():
    rng = np.random.default_rng(0)
    lists = [(rng.zipf(1.2, size) % 9000 + 1).tolist() for size in rng.integers(1, 9, 2000)]
    lists[0] += [8999] * 1500  # in one sample, however often
    long = lines(
        [("order", "sku"), *((i, item) for i, items in enumerate(lists) for item in items)]
    )
    for content in (lines(lists), long):
        with pytest.raises(dl.InputError, match="`top_items=100`"):
            read(content)
        parsed, _ = read(content, top_items=8)
        assert tally(parsed.samples) == most_frequent(lists, 8)
        assert f"the 8 most frequent of {len(set().union(*lists)):,} items" in parsed.summary
    names = [f"product {i + 1}" for i in range(9000)]
    samples = dl.read_samples(
        io.StringIO(lines(lists)), names=names, numbering="from-1", top_items=8
    )
    assert tally(samples) == most_frequent([[names[i - 1] for i in s] for s in lists], 8)
