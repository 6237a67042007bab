from hypothesis import given, settings
from hypothesis import strategies as st

from dpplearn._support.gf2 import Span, columns_of

rows_of_bits = st.lists(st.frozensets(st.integers(0, 9), max_size=4), max_size=16)


def independence(rows):
    """Whether each row is new, by listing every sum of the rows before it."""
    sums = {frozenset()}
    for row in rows:
        yield row not in sums
        sums |= {row ^ other for other in sums}


@settings(max_examples=300)
@given(rows_of_bits, st.frozensets(st.integers(0, 9), max_size=2))
def test_a_span_keeps_just_the_independent_rows(rows, ignored):
    span = Span(ignored)
    assert [span.add(row) for row in rows] == list(independence(row - ignored for row in rows))


@given(rows_of_bits)
def test_a_span_names_the_kept_rows_that_add_up_to_a_dependent_one(rows):
    span, kept = Span((), constant_bits=len(rows)), []
    for row, is_new in zip(rows, independence(rows), strict=True):
        assert span.add(row, 1 << len(kept)) == is_new
        if is_new:
            kept.append(row)
        else:
            total = frozenset()
            for position in columns_of(span.value(row)):
                total ^= kept[position]
            assert total == row
