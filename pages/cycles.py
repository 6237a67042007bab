"""Step 4: the shortest maximal cycle basis of Ĝ."""

import streamlit as st

from dpplearn.cycles import spanning_tree_basis
from dpplearn.graphs import edges_of
from dpplearn.ui import canvas, charts, controls, frame, state, text
from dpplearn.ui.figures.basis import bases_figure, candidates_figure

frame.begin("cycles")
run = frame.require_run(uploads=True)
fit, basis = run.fit, run.fit.basis
edges = canvas.estimated_edges(run)

if not basis:
    frame.takeaway(
        f"Ĝ {'is a forest' if fit.ordered.edges else 'has no edges'}, so ν = 0 and ℓ = 2.",
        "With no cycle, pairs are enough: every choice of signs gives the same process.",
    )
    canvas.show(run, edges, "cycles", "The estimated graph, which has no cycle", height=440)
    canvas.legend_of(edges)
    st.stop()

headline = (
    f"Ĝ needs ν = {text.plural(len(basis), 'cycle')}, "
    f"{'the longest ' * (len(basis) > 1)}of length ℓ = {fit.cycle_sparsity}."
)
summary = st.container()
row = st.container(horizontal=True, vertical_alignment="center")
with row:
    views = ["Horton", "Spanning tree", "Algorithm 2"]
    view = controls.view_switch("cycles", views if fit.ordered.is_chordal else views[:2])
left, right = st.columns([4, 5])
regions = []

if view == "Horton":
    steps = fit.trace.candidates
    with row:
        at = controls.remembered_stepper("candidate", run.key, len(steps))
        st.button(
            "Longest",
            help="The cycle that sets ℓ.",
            on_click=state.remember,
            args=("candidate", run.key, len(steps) - 1),
        )
    step = steps[at]
    cycle = step.cycle
    if step.accepted:
        last = " It completes the basis, and sets ℓ." if step.rank == len(basis) else ""
        detail = f"{text.walk(cycle)} is no sum of earlier cycles: accepted as C{step.rank}.{last}"
        regions = [(cycle, f"C{step.rank}")]
    else:
        regions = [(basis[position], f"C{position + 1}") for position in step.sum_of[:12]]
        total = text.listing([f"C{position + 1}" for position in step.sum_of], 12, " + ")
        detail = f"{text.walk(cycle)} is rejected: it is {total}, so its sign follows from theirs."
    with right:
        charts.show(
            candidates_figure(steps, at, len(basis)),
            "basis",
            "The candidates by length, and the rank so far",
            on_click=lambda to: state.remember("candidate", run.key, to),
        )
        if not fit.trace.complete:
            frame.note(f"Only the first {len(steps) - len(basis):,} rejections are listed.")
elif view == "Spanning tree":
    plain = state.recall("plain basis", run.key, None) or spanning_tree_basis(fit.graph)
    state.remember("plain basis", run.key, plain)
    with row:
        at = controls.remembered_stepper("tree cycle", run.key, len(plain))
    cycle, longest = plain[at], len(plain[-1])
    detail = (
        f"Closing a depth-first tree gives a basis too, but with a cycle of length {longest}, "
        "and each further vertex shrinks the signal by a factor of about α."
        if longest > fit.cycle_sparsity
        else "Here a depth-first tree happens to do as well; often it closes far longer cycles."
    )
    with right:
        charts.show(
            bases_figure(plain, basis, at),
            "basis",
            "Cycle lengths in the two bases",
            on_click=lambda to: state.remember("tree cycle", run.key, to),
        )
else:
    with row:
        at = controls.remembered_stepper("triangle", run.key, len(basis) + 1)
    known, order = fit.signs.by_edge(at), fit.ordered.vertices[::-1]
    edges = canvas.settling_edges(run, at)
    cycle = basis[at - 1] if at else ()
    headline = "Ĝ is chordal, so triangles fix the signs one by one, with no system to solve."
    if at:
        edge = fit.signs.steps[at - 1].edge
        sign = text.sign(known[edge])
        detail = f"Triangle {text.walk(cycle)} gives edge {text.walk(edge)} the sign {sign}."
    else:
        detail = f"First a spanning forest of {text.plural(len(known), 'edge')} is set positive."
    with right:
        listed = text.listing([vertex + 1 for vertex in order], 40)
        st.markdown(
            f"**Elimination order:** {listed}\n\n"
            "In this order, the later neighbours of each vertex form a clique. Joining each vertex "
            "$i$ to the first of them, $i^*$, gives the forest. Any other edge from $i$ to a later "
            "$j$ closes the triangle $i, i^*, j$. Going through the order backwards, its other "
            "two edges already have their signs."
        )
        if at:
            factors = [other for other in edges_of(cycle) if other != edge]
            names = [rf"\operatorname{{sgn}}({i + 1},{j + 1})" for i, j in (edge, *factors)]
            values = [fit.votes[at - 1].sign, *(known[other] for other in factors)]
            product = "".join(f"({value:+})" for value in values)
            st.latex(
                rf"\begin{{aligned}} {names[0]} &= \text{{vote}}\cdot {names[1]}\cdot {names[2]} \\"
                rf"&= {product} = {known[edge]:+} \end{{aligned}}"
            )

with summary:
    frame.takeaway(headline, detail)
with left:
    canvas.show(
        run,
        edges,
        "cycles",
        "The current cycle on Ĝ",
        lit_vertices=cycle,
        lit_edges=edges_of(cycle),
        regions=regions,
    )
    canvas.legend_of(edges, lit="this cycle")
frame.names(cycle, run.labels)

with st.expander("Why the shortest basis?"):
    st.markdown(
        "Cycles add by cancelling the edges that they share, and the sign of a sum is the product "
        r"of the signs. So a basis of $\nu = m - N + \kappa$ cycles fixes them all. A cycle of "
        r"length $k$ has a signal of about $2\alpha^k$, so the basis should be as short as can be. "
        "Horton's algorithm tries cycles made of two shortest paths and an edge, shortest first, "
        "and keeps each that is no sum of those kept before."
    )
