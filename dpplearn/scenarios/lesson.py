"""A question that a scenario carries: the visitor predicts, and a page then shows the answer."""

from dataclasses import dataclass

from dpplearn.errors import InputError, check_whole

LESSON_PAGES = (
    *("start", "graph", "sample", "edges", "cycles", "signs", "error"),
    *("watch", "threshold", "lower_bound", "likelihood"),
)
"""The pages that show a scenario, by their names in an address."""

MAX_CHOICES = 8
MAX_LENGTHS = {"title": 100, "question": 1000, "choice": 200, "explanation": 2000}


@dataclass(frozen=True)
class Lesson:
    """All of its text is plain text, and may come from anyone's link."""

    title: str
    question: str
    choices: tuple[str, ...]
    answer: int
    """The position of the right choice, from 0."""
    page: str
    """Where the answer shows."""
    explanation: str = ""

    def __post_init__(self) -> None:
        for part in ("title", "question", "explanation"):
            object.__setattr__(self, part, _checked_text(getattr(self, part), part))
        if not isinstance(self.choices, list | tuple) or not 2 <= len(self.choices) <= MAX_CHOICES:
            raise InputError(f"A lesson needs a list of 2 to {MAX_CHOICES} choices.")
        choices = tuple(_checked_text(choice, "choice") for choice in self.choices)
        if len(set(choices)) < len(choices):
            raise InputError("Two of the lesson's choices are the same.")
        object.__setattr__(self, "choices", choices)
        answer = check_whole(self.answer, "The answer, counted from 0,", 0, len(choices) - 1)
        object.__setattr__(self, "answer", answer)
        if self.page not in LESSON_PAGES:
            raise InputError(
                f"A lesson's page is one of {', '.join(LESSON_PAGES)}, and not {self.page!r:.40}."
            )


def _checked_text(text: object, part: str) -> str:
    most = MAX_LENGTHS[part]
    if not isinstance(text, str) or len(text) > most:
        raise InputError(f"A lesson's {part} must be text of at most {most:,} characters.")
    if not text.strip() and part != "explanation":
        raise InputError(f"A lesson's {part} may not be empty.")
    # JSON can spell half a surrogate pair, which no page can show.
    return text.strip().encode(errors="replace").decode()
