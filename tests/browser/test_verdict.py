from playwright.sync_api import expect

import dpplearn as dl
from dpplearn.files.writers import samples_csv
from tests.browser.test_your_data import drop
from tests.dense import dense_kernel


def test_one_click_cures_a_weak_basis(visit, tmp_path):
    samples = dl.sample(dense_kernel(12, 17), 10**6, seed=17)
    (path := tmp_path / "dense.csv").write_bytes(b"".join(samples_csv(samples)))
    dashboard = drop(visit("your_data"), "samples", path)
    expect(dashboard.takeaway).to_contain_text("The basis is weak")

    dashboard.press("Let all short cycles vote")
    expect(dashboard.takeaway).to_contain_text("No check speaks against a DPP.")
    expect(dashboard.page.get_by_role("button", name="Let all short")).to_have_count(0)
    checks = dashboard.page.get_by_role("table", name="The checks of the fit")
    expect(checks).to_contain_text("If Ĝ is right, the chance that every sign is right")
    expect(checks).to_contain_text("may be missing from Ĝ")
