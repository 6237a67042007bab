import json

import pytest

import dpplearn as dl
from dpplearn.confidence import describe
from dpplearn.files.writers import samples_csv
from tests.cli.command import dpplearn
from tests.dense import dense_kernel

SAMPLES = dl.sample(dense_kernel(12, 17), 10**6, seed=17)
TEXT = b"".join(samples_csv(SAMPLES)).decode()


@pytest.mark.parametrize("cycles", ["basis", "all"])
def test_the_report_says_how_sure_it_is_and_offers_the_cure_for_a_weak_basis(cycles):
    fit = dl.estimate(SAMPLES, cycles=cycles)
    out = " ".join(dpplearn("learn", "--cycles", cycles, stdin=TEXT).out.split())
    assert describe(fit) in out
    assert "Least certain signs, if Ĝ is right" in out
    assert f"Entries below about {fit.edges.smallest_entry:.2g} may be missing" in out
    assert ("add --cycles all" in out) == (cycles == "basis")

    document = json.loads(dpplearn("learn", "--cycles", cycles, "--json", stdin=TEXT).out)
    assert document["confidence"] == pytest.approx(fit.confidence)
    assert document["smallest_entry"] == pytest.approx(fit.edges.smallest_entry)
    assert document["verdict"]["suggests_all_cycles"] == (cycles == "basis")
