"""What a vote on a cycle's sign reports."""

import math
from dataclasses import dataclass

from dpplearn.aliases import Cycle, Floats, VoteKind


@dataclass(frozen=True, slots=True)
class Vote:
    """One induced cycle's verdict on its sign, the product of the signs of its edges."""

    cycle: Cycle
    sign: int
    statistic: float
    """Ĥ for the paper's vote, T for the score vote."""
    standard_error: float
    confidence: float
    """The chance that ``sign`` is right, given that Ĝ is, and with both signs alike beforehand."""
    undecided: bool
    """The statistic is zero, so the sign was set to +."""
    signal: float
    """The size that the statistic would have without noise, going by the estimated magnitudes."""
    kind: VoteKind

    @property
    def lean(self) -> float:
        """The statistic, turned so that positive means +. Ĥ carries a factor (−1)^(ℓ+1)."""
        turned = self.kind == "paper" and len(self.cycle) % 2 == 0
        return -self.statistic if turned else self.statistic

    @property
    def standard_score(self) -> float:
        """How many standard errors the statistic lies from zero."""
        if self.standard_error == 0:
            return 0.0 if self.undecided else math.inf
        return abs(self.statistic) / self.standard_error


@dataclass(frozen=True, eq=False)
class Ballots:
    """The votes of many cycles of one length, as arrays."""

    statistic: Floats
    direction: Floats
    """+1 or −1 for the cycle's sign, 0 for a tie."""
    signal: Floats
    variance: Floats
    """n times the variance of the statistic."""
    evidence: Floats
    """The log-odds of the chosen sign, divided by n."""
