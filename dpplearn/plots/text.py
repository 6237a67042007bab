"""Numbers, vertices and cycles as people read them."""

import functools
import html
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal

from dpplearn._support import words
from dpplearn._support.types import Pair
from dpplearn._support.words import percent as percent
from dpplearn._support.words import walk
from dpplearn.distance import Recovery
from dpplearn.errors import MAX_SAMPLES, InputError
from dpplearn.moments import Observations
from dpplearn.sampling.simulation import PILOT

VOTE_NAMES = {"paper": "Paper's vote", "score": "Score vote"}

_SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_EXPONENT = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+")


@functools.lru_cache(4096, typed=True)
def number(value: float, digits: int = 3) -> str:
    """
    >>> number(-0.01234), number(0.000012345, 2), number(1234.5), number(10**7)
    ('−0.0123', '1.2·10⁻⁵', '1,230', '10⁷')
    """
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    mantissa, exponent = f"{float(value) + 0.0:.{digits - 1}e}".split("e")
    if -3 <= int(exponent) <= 5:
        return f"{float(f'{mantissa}e{exponent}'):,.15g}".replace("-", "−")
    factor, power = f"{float(mantissa):.15g}".replace("-", "−"), power_of_ten(int(exponent))
    return power if factor == "1" else f"{factor}·{power}"


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def latex(value: float, digits: int = 3, is_operand: bool = False) -> str:
    """`number` in LaTeX. A negative operand stands in brackets."""
    plain = unicodedata.normalize("NFKC", _EXPONENT.sub(r"^{\g<0>}", number(value, digits)))
    written = plain.replace("−", "-").replace("·", r"\cdot ").replace(",", "{,}")
    return f"({written})" if is_operand and value < 0 else written


def digits_to_add_up(
    result: float, compute: Callable[..., Decimal], *operands: float, shown: int = 3
) -> int:
    """The fewest digits with which a reader who computes from the operands gets the printed result.

    ``shown`` is the digits of the result. Returns 0 if twelve are too few: leave the operands out.

    >>> digits_to_add_up(0.18002 - 0.18, lambda a, b: a - b, 0.18002, 0.18)
    5
    """
    for digits in range(3, 13):
        printed = (Decimal(f"{each:.{digits - 1}e}") for each in operands)
        if number(float(compute(*printed)), shown) == number(result, shown):
            return digits
    return 0


def digits_apart(one: float, other: float) -> int:
    """The fewest digits, from three, that print two numbers differently. Three if none do."""
    return next((d for d in range(3, 16) if number(one, d) != number(other, d)), 3)


def apart(one: float, other: float) -> tuple[str, str]:
    """Two numbers that a sentence compares."""
    digits = digits_apart(one, other)
    return number(one, digits), number(other, digits)


def count(value: float) -> str:
    """A sample size or a tally: in full below a million, and to three digits from there."""
    return f"{int(value):,}" if value < 10**6 else number(value)


plural = functools.partial(words.plural, write=count)


def round_up(value: float) -> int | float:
    """
    >>> round_up(2_310_000), round_up(7)
    (2400000, 7)
    """
    if math.isinf(value):
        return value
    unit = 10 ** max(len(str(int(value))) - 2, 0)
    return math.ceil(value / unit) * unit


def sign(value: float) -> str:
    return "−" if value < 0 else "+"


def signed(value: float, digits: int = 3) -> str:
    """
    >>> signed(145.2, 2), signed(-0.5)
    ('+150', '−0.5')
    """
    return sign(value) + number(abs(value), digits)


def listing(items: Sequence[object], most: int, joint: str = ", ") -> str:
    """
    >>> listing([1, 2, 3], 3), listing([1, 2, 3], 2, " + ")
    ('1, 2, 3', '1 + 2 + …')
    """
    return joint.join([*map(str, items[:most]), *["…"] * (len(items) > most)])


def named_pair(pair: Pair, labels: Sequence[str]) -> str:
    """A pair by its numbers, and by its items' names if they have any."""
    if all(labels[i] == str(i + 1) for i in pair):
        return walk(pair)
    return f"{walk(pair)} ({' and '.join(name(labels[i]) for i in pair)})"


def names(vertices: Iterable[int], labels: Sequence[str]) -> str:
    """Which items these vertices are, if they have names.

    >>> names((0, 1), ("tea", "2"))
    '1 is tea'
    """
    named = [f"{i + 1} is {name(labels[i], 40)}" for i in vertices if labels[i] != str(i + 1)]
    return listing(named, 6, "; ")


def short_names(labels: Sequence[str]) -> list[str]:
    """Drop the category that all labels start with, if they have one.

    >>> short_names(["safety: gate", "safety: guard"]), short_names(["item 1", "item 2"])
    (['gate', 'guard'], ['item 1', 'item 2'])
    """
    prefix = labels[0].partition(": ")[0] + ": "
    shared = all(label.startswith(prefix) for label in labels)
    return [label.removeprefix(prefix) if shared else label for label in labels]


def listed_samples(rows: Iterable[Iterable[int]], labels: Sequence[str]) -> str:
    """Write samples as sets of short names, as many as fit on a line."""
    names = [name(label, 16) for label in short_names(labels)]
    most = 60 // (max(map(len, names)) + 2) + 1
    shown = [f"{{{listing([names[i] for i in row], most)}}}" for row in rows]
    while len(" ".join(shown)) > 125:
        shown.pop()
    return " ".join(shown)


def shorten(label: str, most: int = 28) -> str:
    return label if len(label) <= most else label[: most - 1].rstrip() + "…"


def name(label: str, most: int = 28) -> str:
    """An item's name, as it may stand among other words."""
    return words.isolated(shorten(label, most))


def pilot_line(*stages: Observations | Recovery) -> str:
    """Say that the noise is scaled from a pilot: of several stages, from which n on. Else empty."""
    if not (scaled := [count(stage.n) for stage in stages if not stage.is_exact]):
        return ""
    noise = "the noise of {} samples" if len(stages) == 1 else "from n = {} on, the noise"
    return f"Simulated: {noise.format(scaled[0])} is scaled from a pilot of {PILOT:,} real draws."


def for_plotly(label: str) -> str:
    """A user's text, made inert for Plotly, which reads tags, $…$ and %{…}."""
    return html.escape(label, quote=False).replace("$", "&#36;").replace("%", "&#37;")


@functools.lru_cache(256)
def typed_sample_size(n: float) -> str:
    """n as `parse_sample_size` reads it back, with no digit lost."""
    short = count(n)
    return short if parse_sample_size(short) == n else f"{int(n):,}"


def parse_sample_size(typed: str) -> int | float:
    """
    >>> [parse_sample_size(each) for each in ("20,000", "2e4", "2*10^4", "2·10⁴", "20k", "inf")]
    [20000, 20000, 20000, 20000, 20000, inf]
    >>> parse_sample_size("10.000"), parse_sample_size("1.250e6")
    (10000, 1250000)
    """
    word = re.sub(r"[\s_']|,(?=\d{3}(?!\d))", "", typed.lower())
    if re.fullmatch(r"[1-9]\d{0,2}(\.\d{3})+", word):  # n is whole, so these points group digits
        word = word.replace(".", "")
    if word in ("∞", "inf", "infinity", "infinite", "oo"):
        return math.inf
    word = unicodedata.normalize("NFKC", _EXPONENT.sub(r"^\g<0>", word))
    word = re.sub(r"[·*x×]10(\^|\*\*)", "e", re.sub(r"^10(\^|\*\*)", "1e", word))
    word = re.sub("m$", "e6", re.sub("k$", "e3", word))
    value = float(word) if re.fullmatch(r"\d+(\.\d+)?(e\+?\d+)?", word) else 0.0
    if value > MAX_SAMPLES:
        raise InputError("n may be at most 10¹⁵. For exact moments, type inf.")
    if value < 1 or value != int(value):
        raise InputError("n must be a whole number from 1 up, such as 5000, 2e6 or inf.")
    return int(value)
