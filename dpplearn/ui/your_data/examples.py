"""Files to try, for a visitor who has brought none. They are read as any upload is."""

import networkx as nx
import numpy as np

from dpplearn.errors import MAX_SAMPLES
from dpplearn.files.names import distinct_labels
from dpplearn.kernels import kernel_from_graph, round_down
from dpplearn.sampling import sample
from dpplearn.sampling.elimination import seconds_per_draw
from dpplearn.sampling.simulation import is_cheap
from dpplearn.scenarios.scenario import Scenario
from dpplearn.scenarios.stages import first_draws, kernel_of
from dpplearn.ui.your_data.downloads import samples_csv
from dpplearn.ui.your_data.uploads import File

_GRAPH = b"tea coffee -\ncoffee cocoa +\ncocoa juice +\njuice tea +\njuice water +"
_KERNEL = b"0.5, 0.2, 0, -0.2\n0.2, 0.4, 0.15, 0\n0, 0.15, 0.6, 0.2\n-0.2, 0, 0.2, 0.5"
TYPED = {"graph": File("Example", _GRAPH, True), "kernel": File("Example", _KERNEL, True)}

_RIVALS = [
    ("tea", "coffee"),
    ("coffee", "cocoa"),
    ("cocoa", "tea"),
    ("rice", "pasta"),
    ("pasta", "bread"),
    ("butter", "oil"),
]
_COMPANIONS = {"sauce": "pasta", "jam": "bread"}
_BASKETS = 20_000
_MOST_DRAWS = 100_000


def scenario_samples(scenario: Scenario) -> File:
    """A file holds real draws only, so it has fewer than n where those would be slow to make."""
    kernel, n = kernel_of(scenario), int(min(scenario.n, MAX_SAMPLES))
    if not is_cheap(kernel, n):
        n = min(n, _MOST_DRAWS, int(round_down(1 / seconds_per_draw(kernel), 1)))
    drawn = sample(kernel, n, scenario.seed)
    name = "scenario.csv" if n == scenario.n else f"scenario, cut to {n:,} real draws.csv"
    return File(name, samples_csv(drawn, distinct_labels(scenario.drawing.labels)))


def shopping_baskets() -> File:
    """Rival goods repel as in a DPP. But sauce comes with pasta, which no DPP can express."""
    rivals = nx.Graph(_RIVALS)
    goods = list(rivals)
    rows = first_draws(
        sample(kernel_from_graph(rivals, 0.18, 0.4, seed=0), _BASKETS, 0), _BASKETS, 0
    )
    chances = [np.where(rows[:, goods.index(main)], 0.5, 0.1) for main in _COMPANIONS.values()]
    extras = np.random.default_rng(1).random((_BASKETS, len(chances))) < np.transpose(chances)
    names = np.array([*goods, *_COMPANIONS])
    lines = (", ".join(names[row]) or "{}" for row in np.hstack([rows, extras]))
    return File("made-up baskets.csv", "\n".join(lines).encode())
