"""Counted nouns, chances, cycles and names, written the same way in every message and page."""

import unicodedata
from collections.abc import Callable, Iterable

_IRREGULAR = {"vertex": "vertices", "entry": "entries"}


def plural(amount: int, noun: str, write: Callable[[int], str] = "{:,}".format) -> str:
    """Write an amount with its noun. The amount has all its digits, unless ``write`` rounds it.

    >>> plural(1, "edge"), plural(1200, "vertex")
    ('1 edge', '1,200 vertices')
    """
    return f"{write(amount)} {noun if amount == 1 else _IRREGULAR.get(noun, noun + 's')}"


def isolated(name: str) -> str:
    """Keep a name that runs from right to left from reordering the words and numbers around it."""
    kinds = [unicodedata.bidirectional(letter) for letter in name]
    if {"R", "AL", "AN", "RLE", "RLO", "RLI", "LRE", "LRO", "LRI", "FSI"}.isdisjoint(kinds):
        return name
    # An isolate inside the name could end ours, or use up its end.
    inner = name.translate(dict.fromkeys(range(0x2066, 0x206A)))
    return f"\N{FIRST STRONG ISOLATE}{inner}\N{POP DIRECTIONAL ISOLATE}"


def percent(chance: float) -> str:
    """Write a chance, never rounded to certainty either way."""
    if not 0.01 <= chance <= 0.999:
        return "under 1%" if chance < 0.01 else "over 99.9%"
    return f"{chance:.1%}" if chance > 0.99 else f"{chance:.0%}"


def walk(vertices: Iterable[int]) -> str:
    """Write a pair or a cycle with its vertices counted from 1, leaving out a long one's middle.

    >>> walk((1, 2, 3, 4)), walk(range(40))
    ('2–3–4–5', '1–2–3–4–…–39–40')
    """
    numbers = [str(vertex + 1) for vertex in vertices]
    return "–".join(numbers if len(numbers) <= 10 else [*numbers[:4], "…", *numbers[-2:]])
