"""The one exception that bad input raises, and the checks on plain arguments."""

from __future__ import annotations

import math
import numbers
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # `dpplearn app` needs this module, and would wait for numpy twice
    import numpy as np

    from dpplearn._support.types import CycleChoice, Seed, VoteKind

MAX_ITEMS = 500
MAX_SAMPLES = 10**15
"""Counts up to here, and all their sums, are exact in a float64."""
MAX_CELLS = 5 * 10**8
"""Past 20 items nearly every sample is a new pattern, and n × N bytes hold them."""

VOTE_KINDS: tuple[VoteKind, ...] = ("paper", "score")
CYCLE_CHOICES: tuple[CycleChoice, ...] = ("basis", "all")


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy.

    Examples
    --------
    >>> import dpplearn as dl
    >>> dl.sample([[0.5]], 0)
    Traceback (most recent call last):
    dpplearn.errors.InputError: n must be between 1 and 1,000,000,000,000,000, not 0.
    """


def is_number(value: Any) -> bool:
    """Whether this is a finite real number. ``True`` and ``False`` are not."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return False
    return isinstance(value, numbers.Integral) or math.isfinite(value)


def check_whole(value: Any, name: str, least: int, most: int) -> int:
    """Return ``value`` as an int; a whole float such as ``1e6`` will do."""
    if not is_number(value) or value != int(value):
        raise InputError(f"{name} must be a whole number, not {value!r:.40}.")
    if not least <= value <= most:
        raise InputError(f"{name} must be between {least:,} and {most:,}, not {value!s:.40}.")
    return int(value)


def check_alpha(alpha: Any) -> float:
    if not is_number(alpha) or not 0 < alpha < 1:
        raise InputError(f"α must be a number above 0 and below 1, not {alpha!r:.40}.")
    return float(alpha)


def check_vote(vote: Any) -> VoteKind:
    if not isinstance(vote, str) or vote not in VOTE_KINDS:
        raise InputError(f'The vote must be "paper" or "score", not {vote!r:.40}.')
    return vote


def check_cycles(cycles: Any) -> CycleChoice:
    if not isinstance(cycles, str) or cycles not in CYCLE_CHOICES:
        raise InputError(f'cycles must be "basis" or "all", not {cycles!r:.40}.')
    return cycles


def check_item_count(n_items: int) -> None:
    if n_items > MAX_ITEMS:
        raise InputError(
            f"There are {n_items:,} items, and the limit is {MAX_ITEMS}. Keep fewer of them."
        )


def generator(seed: Seed) -> np.random.Generator:
    from numpy.random import default_rng

    try:
        return default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(
            f"The seed must be a whole number from 0 up, or None, not {seed!r:.40}."
        ) from None
