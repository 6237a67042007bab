"""Step 4, views and words: the basis as a whole, and three ways to find one."""

from collections.abc import Sequence
from functools import cache, partial

from dpplearn._support.graphs import edges_of
from dpplearn._support.types import Cycle
from dpplearn.cycles import spanning_tree_basis
from dpplearn.estimator import Estimate
from dpplearn.plots import marks, palette, text
from dpplearn.plots.base import Figure, Spec, axis, bars, figure, tooltip
from dpplearn.plots.frames import Band, Frame, Steps, Views, still
from dpplearn.scenarios.stages import Run

ROUTE = "Basis", "Horton"
"""The views that the keys pass through."""

WINDOW = 40
"""Steps drawn at once, around the current one."""

_MOST_TERMS = 12
_BASIS = (
    "To add cycles, put their edges together and drop each that occurs twice. Every cycle of Ĝ is "
    "a sum of basis cycles, and its sign is the product of theirs."
)
_HORTON = (
    "Each vertex in turn is the start, and its paths use only vertices that have had their turn. "
    "To test for a sum, write cycles as 0/1 rows over the edges, and reduce the candidate by the "
    "accepted rows, mod 2. It is their sum if nothing is left."
)


def views(run: Run) -> Views:
    """The views that this run has, by name."""
    if not run.fit.votes:
        return {"Basis": partial(_forest, run)}
    builders = {"Basis": basis_steps, "Horton": horton_steps, "Spanning tree": tree_steps}
    if run.fit.ordered.is_chordal:
        builders["Algorithm 2"] = triangle_steps
    return {name: partial(build, run) for name, build in builders.items()}


def basis_steps(run: Run) -> Steps:
    """All the cycles of the basis side by side. Shortest first."""
    basis, edges = run.fit.basis, marks.estimated_edges(run)
    m, size = len(run.fit.ordered.edges), len(run.labels)
    formula = (
        rf"ν = m - N + κ = {m}\textsf{{ edges}} - {size}\textsf{{ items}} + "
        rf"\textsf{{{text.plural(len(basis) - m + size, 'connected piece')}}} = {len(basis)}"
    )

    def frame(at: int) -> Frame:
        detail = (
            "“Shortest maximal” means that no basis has a shorter longest cycle. "
            f"C{at + 1} is {text.walk(basis[at])}. Its sign needs its principal minor: the chance "
            "that a draw holds all its items."
        )
        lit = marks.lit_cycle(basis[at], run.labels, _BASIS)
        return Frame(_size(run.fit), detail, edges=edges, formula=formula, **lit)

    return Steps("Cycle", len(basis), frame, cycles=basis, small_copies=True)


def horton_steps(run: Run) -> Steps:
    """Horton's candidates, each accepted or shown to be a sum of earlier ones."""
    basis, trace, edges = run.fit.basis, run.fit.trace, marks.estimated_edges(run)
    steps, cycles = trace.candidates, [step.cycle for step in trace.candidates]
    left_out = f" Only the first {len(steps) - len(basis):,} rejections are listed."
    note, turn = _HORTON + left_out * (not trace.complete), run.fit.ordered.vertices.index

    @cache
    def chart(window: range) -> Figure:
        accepted = _bars("accepted", [i for i in window if steps[i].accepted], cycles, palette.INK)
        rejected = _bars("rejected", [i for i in window if not steps[i].accepted], cycles, None)
        # Left to itself, Plotly makes each kind of bar as wide as the gaps between its own.
        traces = [each | {"width": 0.8} for each in (accepted, rejected)]
        return _lengths_figure(traces, "Candidate", window, len(basis[-1]), "overlay")

    def frame(at: int) -> Frame:
        step, name = steps[at], text.walk(steps[at].cycle)
        if step.accepted:
            terms = [(step.cycle, f"C{step.rank}")]
            headline = f"{name} is accepted as C{step.rank}, of the {len(basis):,} needed."
            detail = "The cycle is no sum of those accepted before."
            if step.rank == len(basis):
                detail += f" It completes the basis, and sets ℓ = {len(step.cycle)}."
        else:
            terms = [(basis[position], f"C{position + 1}") for position in step.sum_of]
            total = text.listing([label for _, label in terms], _MOST_TERMS, " + ")
            headline = f"{name} is rejected."
            detail = f"The cycle is {total}, so its sign follows from theirs."
        return Frame(
            headline,
            f"{_paths(step.cycle, max(step.cycle, key=turn))} {detail}",
            edges=edges,
            regions=terms[:_MOST_TERMS],
            panel=chart(_window(at, len(steps))),
            band=Band("x", at + 0.5, at + 1.5),
            shown_to=at + 1.5,
            **marks.lit_cycle(step.cycle, run.labels, note),
        )

    return Steps("Candidate", len(steps), frame, "The candidates so far, by length")


def _paths(cycle: Cycle, start: int) -> str:
    """Say how a candidate was made."""
    at, half = cycle.index(start), len(cycle) // 2
    one, other = (cycle[(at + way * half) % len(cycle)] + 1 for way in (1, -1))
    ends = f"meet at {one}" if one == other else f"end at {one} and {other}, which an edge joins"
    return f"Two shortest paths start at vertex {start + 1} and {ends}."


def tree_steps(run: Run) -> Steps:
    """The basis that a depth-first tree gives, against the shortest."""
    fit, edges = run.fit, marks.estimated_edges(run)
    plain = spanning_tree_basis(fit.graph)
    detail = "Here a depth-first tree happens to do as well; often it closes far longer cycles."
    if (longest := len(plain[-1])) > fit.cycle_sparsity:
        detail = (
            "Each edge outside a depth-first tree closes one cycle. That gives a basis too, but "
            f"with a cycle of length {longest}. Each further edge multiplies the term that shows a "
            "cycle's sign by about α."
        )

    @cache
    def chart(window: range) -> Figure:
        of_tree = _bars("spanning-tree basis", [*window], plain, None)
        shortest = _bars("shortest basis", [*window], fit.basis, palette.INK)
        return _lengths_figure([of_tree, shortest], "Cycle", window, longest, "group")

    def frame(at: int) -> Frame:
        panel, band = chart(_window(at, len(plain))), Band("x", at + 0.5, at + 1.5)
        lit = marks.lit_cycle(plain[at], run.labels)
        return Frame(_size(fit), detail, edges=edges, panel=panel, band=band, **lit)

    return Steps("Cycle", len(plain), frame, "Cycle lengths in the two bases")


def triangle_steps(run: Run) -> Steps:
    """Algorithm 2, for a chordal Ĝ."""
    fit = run.fit
    order = text.listing([vertex + 1 for vertex in fit.ordered.vertices[::-1]], 40)
    words = (
        f"Elimination order: {order}\n\n"
        "In this order, the later neighbours of each vertex form a clique. Joining each vertex "
        "i to the first of them, i*, gives the forest. Any other edge from i to a later j closes "
        "the triangle i, i*, j. Going through the order backwards, its other two edges already "
        "have their signs."
    )
    headline = "Ĝ is chordal: every longer cycle has a chord. So triangles fix the signs in turn."
    known, settling = fit.signs.by_edge(), marks.settling_edges(run)
    unflipped = marks.UNFLIPPED if run.truth else ""

    def frame(done: int) -> Frame:
        if not done:
            forest = text.plural(len(fit.signs.free_edges), "edge")
            detail = f"First a spanning forest of {forest} is set positive."
            return Frame(headline, detail, edges=settling(0), panel=words, note=unflipped)
        vote, edge = fit.votes[done - 1], fit.signs.steps[done - 1].edge
        sign, others = text.sign(known[edge]), [e for e in edges_of(vote.cycle) if e != edge]
        this, one, two = (rf"\operatorname{{sgn}}({i + 1},{j + 1})" for i, j in (edge, *others))
        product = "".join(f"({value:+})" for value in (vote.sign, *(known[e] for e in others)))
        return Frame(
            headline,
            f"Triangle {text.walk(vote.cycle)} gives edge {text.walk(edge)} the sign {sign}.",
            edges=settling(done),
            panel=words,
            formula=rf"{this} = \text{{vote}}\cdot {one}\cdot {two} = {product} = {known[edge]:+}",
            **marks.lit_cycle(vote.cycle, run.labels, unflipped),
        )

    return Steps("Step", len(fit.votes) + 1, frame)


def _forest(run: Run) -> Steps:
    frame = Frame(
        f"Ĝ {'is a forest' if run.fit.ordered.edges else 'has no edges'}, so ν = 0 and ℓ = 2.",
        "ν counts the cycles of a basis, and the cycle sparsity ℓ is the size of the largest set "
        "that the learner must count. With no cycle, pairs are enough: every choice of signs gives "
        "the same process.",
        edges=marks.estimated_edges(run),
    )
    return still(frame, height=460)


def _size(fit: Estimate) -> str:
    return (
        f"Ĝ's shortest maximal cycle basis has ν = {text.plural(len(fit.votes), 'cycle')}. The "
        f"longest has length ℓ = {fit.cycle_sparsity}, the cycle sparsity."
    )


def _window(at: int, count: int) -> range:
    start = min(at // WINDOW * WINDOW, max(count - WINDOW, 0))
    return range(start, min(start + WINDOW, count))


def _bars(name: str, steps: list[int], cycles: Sequence[Cycle], colour: str | None) -> Spec:
    """A bar at each of these steps, as high as its cycle is long."""
    tips = tooltip("number %{x}, length %{y}", customdata=steps)
    return bars(name, [i + 1 for i in steps], [len(cycles[i]) for i in steps], colour, **tips)


def _lengths_figure(traces: list[Spec], noun: str, window: range, top: int, mode: str) -> Figure:
    """A chart of `_bars` in this window, up to the length ``top``. ``mode`` is Plotly's barmode."""
    span = [window.start + 0.4, max(window.stop, window.start + 6) + 0.6]
    ticks = [i + 1 for i in window[:: len(window) // 12 + 1]]
    across = axis(noun, range=span, tickvals=ticks, showgrid=False)
    up = axis("Length", range=[0, top + 0.5], dtick=top // 8 + 1)
    return figure(traces, xaxis=across, yaxis=up, barmode=mode)
