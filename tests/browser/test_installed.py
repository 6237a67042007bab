"""Installed from a wheel or a git URL, `dpplearn app` serves the dashboard from any folder."""

import subprocess
import sys
import tomllib

import pytest
from playwright.sync_api import expect

from tests.browser.dashboard import ROOT, serve

OFFLINE = ["-q", "--no-deps", "--no-build-isolation", "--no-index"]


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", *map(str, arguments), *OFFLINE], check=True)


def web_files(folder):
    package = folder / "dpplearn"
    return {path.relative_to(package).as_posix() for path in package.glob("*/web/*")}


def test_an_installation_from_git_has_the_dashboard(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this copy is no git repository")
    pip("install", f"git+{ROOT.as_uri()}", "--no-compile", "--target", tmp_path)
    assert (tmp_path / "dpplearn/_app/app.py").exists()
    assert "plots/web/player.js" in web_files(tmp_path)


def test_the_installed_command_serves_the_themed_dashboard(visit, tmp_path, monkeypatch):
    site, elsewhere = tmp_path / "site", tmp_path / "elsewhere"
    pip("install", ROOT, "--no-compile", "--target", site)
    assert web_files(site) == web_files(ROOT)
    elsewhere.mkdir()
    (elsewhere / "networkx.py").write_text("raise SystemExit('a script of the user')")
    monkeypatch.setenv("PYTHONPATH", str(site))

    theme = tomllib.loads((ROOT / ".streamlit/config.toml").read_text())["theme"]["dark"]
    with serve([sys.executable, str(site / "bin/dpplearn")], elsewhere) as address:
        dashboard = visit("signs", address=address, color_scheme="dark")
        expect(dashboard.takeaway).to_contain_text("Cycle 1–2–5 voted −")
        colour = tuple(bytes.fromhex(theme["backgroundColor"][1:]))
        expect(dashboard.page.get_by_test_id("stApp")).to_have_css(
            "background-color", f"rgb{colour}"
        )
