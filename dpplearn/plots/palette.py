"""One colour for each meaning. All are mid-tones, which read on the light and the dark theme.

Colour never stands alone: each use pairs it with a dash, a marker or a word.
"""

POSITIVE = "#2b83d6"
NEGATIVE = "#e0700f"
RIGHT = "#0f9f78"
WRONG = "#d6409f"
LIT = "#f2cb2e"
"""Whatever is selected, or drawn in the current sample."""
CURRENT = "#b38f00"
"""The same for a thin line or a word, where the glow would be too pale."""
SCORE = "#8f6ae0"
NEUTRAL = "#838c99"
FAINT = "rgba(131,140,153,0.45)"
NOISE = "rgba(131,140,153,0.22)"
INK = "#1d232b"
"""Stands for the text colour: the dashboard swaps it for the current theme's."""

DIVERGING = [
    [0.0, NEGATIVE],
    [0.499, "rgba(224,112,15,0.06)"],
    [0.5, "rgba(131,140,153,0.08)"],
    [0.501, "rgba(43,131,214,0.06)"],
    [1.0, POSITIVE],
]
"""For signed matrices. Zero is nearly transparent, so it takes the page's own background."""

GREYS = [[0, "rgba(131,140,153,0.08)"], [1, NEUTRAL]]

EDGE_STYLES: dict[str, dict[str, object]] = {
    "plain": {"meaning": "edge of Ĝ", "color": NEUTRAL},
    "faint": {"meaning": "no sign yet", "color": FAINT, "thin": True},
    "background": {"color": FAINT, "thin": True},
    "positive": {"meaning": "positive", "color": POSITIVE},
    "negative": {"meaning": "negative", "color": NEGATIVE, "dashes": [3, 2.4]},
    "reached": {"meaning": "on a cycle within reach", "color": RIGHT},
    "unreached": {"meaning": "out of reach", "color": FAINT, "thin": True},
    "missed": {"meaning": "missed", "color": WRONG, "dashes": [0.1, 2.2]},
    "spurious": {"meaning": "spurious", "color": WRONG, "mark": "×"},
}
