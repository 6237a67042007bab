"""The confidence of an estimate, in words."""

from dpplearn._support.words import percent
from dpplearn.estimator import Estimate


def describe(fit: Estimate) -> str:
    """State `Estimate.confidence` in one sentence, with its condition and any approximation."""
    chance = percent(fit.confidence)
    chance += " (an approximation)" if fit.decoding and not fit.decoding.is_exact else ""
    if not fit.may_lack_edges:
        if not fit.votes:
            return "If Ĝ is right, no sign can be wrong: it has no cycle."
        return f"If Ĝ is right, the chance that every sign is right is {chance}."
    missing = f"Entries under about {fit.edges.smallest_entry:.2g} may be missing from Ĝ."
    if not fit.votes:
        return f"No sign is in question, as Ĝ has no cycle. {missing}"
    return f"The chance that every cycle of Ĝ has the right sign is {chance}. {missing}"
