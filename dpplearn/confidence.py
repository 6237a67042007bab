"""The confidence of an estimate, in words."""

from dpplearn._support.words import percent
from dpplearn.estimator import Estimate


def describe(fit: Estimate) -> str:
    """State `Estimate.confidence` in one sentence, with its condition and any approximation."""
    if not fit.votes:
        return "If Ĝ is right, no sign can be wrong: it has no cycle."
    chance = percent(fit.confidence)
    label = " (an approximation)" if fit.decoding and not fit.decoding.is_exact else ""
    return f"If Ĝ is right, the chance that every sign is right is {chance}{label}."
