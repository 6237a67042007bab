"""A row of the report, and how its quantities are written."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    work: str
    measured: str
    target: str = ""
    met: bool | None = None
    """None if there is no target, or nothing was measured."""

    def as_markdown(self) -> str:
        verdict = {True: "met", False: "**not met**", None: ""}[self.met]
        cells = (self.work, self.measured, self.target, verdict)
        return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def not_measured(work: str, package: str | None, target: str = "") -> Result:
    return Result(work, f"not measured: {package} is missing (install the `bench` extra)", target)


def duration(seconds: float) -> str:
    """Three significant digits, in the unit that suits."""
    if seconds < 0.9995e-3:
        return f"{seconds * 1e6:.3g} µs"
    if seconds < 0.9995:
        return f"{seconds * 1e3:.3g} ms"
    return f"{seconds:.3g} s" if seconds < 100 else f"{seconds:,.0f} s"


def megabytes(size: float) -> str:
    return f"{size / 1e6:.3g} MB" if size < 1e8 else f"{size / 1e6:,.0f} MB"


def times(ratio: float) -> str:
    return f"{ratio:.3g}×" if ratio < 100 else f"{ratio:,.0f}×"
