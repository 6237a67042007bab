"""The Share dialog of a server for a class. Its network is a mock: nothing listens."""

import html
import re
import tomllib
from dataclasses import replace
from pathlib import Path
from unittest import mock

import pytest
import segno
import streamlit as st

from dpplearn.files.parsing.source import MAX_BYTES
from dpplearn.scenarios.scenario import default_scenario
from dpplearn.ui import sharing
from tests.ui.driver import App

SCENARIO = replace(default_scenario(), seed=41, cycles="all")


def invitation(url, hosts):
    """The QR code's picture and the address under it, for a browser at this URL."""
    with (
        mock.patch.object(type(st.context), "url", url),
        mock.patch.object(type(st.context), "ip_address", "192.0.2.1"),
        mock.patch.object(sharing, "reachable_hosts", return_value=hosts),
    ):
        app = App(scenario=SCENARIO).press("Share and save")
    assert [box.options for box in app.test.selectbox[:-1]] == (
        [hosts[::-1]] if len(hosts) > 1 else []
    )
    bodies = " ".join(each.proto.body for each in app.test.get("html"))
    found = re.search(r'alt="QR code" src="(.*?)"><p>(.*?)</p>', bodies)
    return found and tuple(map(html.unescape, found.groups()))


@pytest.mark.parametrize(
    ("url", "hosts", "place"),
    [
        ("http://localhost:8502/signs", ["203.0.113.5"], "http://203.0.113.5:8502/signs"),
        ("http://192.0.2.1:8501/", ["203.0.113.5", "192.0.2.1"], "http://192.0.2.1:8501/"),
        ("https://hall.example/dpp/", [], "https://hall.example/dpp/"),
    ],
)
def test_the_qr_code_opens_the_present_scenario_from_another_device(url, hosts, place):
    picture, address = invitation(url, hosts)
    assert picture == segno.make_qr(address, error="m").svg_data_uri(light="white", omitsize=True)
    start, _, code = address.partition("?s=")
    assert start == place
    assert App(link=code.upper()).scenario == SCENARIO


def test_a_server_on_loopback_invites_nobody():
    assert invitation("http://localhost:8501/", []) is None


def test_an_unknown_short_address_names_its_cause():
    assert "restarted" in App(link="aaaaaaa").said("problem")


def test_a_command_that_the_browser_repeats_is_applied_once():
    app = App(scenario=SCENARIO)
    message = {"visit": app.data("address")["visit"], "commands": [[7, "resample", None]]}
    assert app.send(message).scenario.seed == 42
    message["commands"] += [[8, "resample", None]]
    assert app.send(message).scenario.seed == 43


def test_a_new_visit_takes_over_from_one_that_the_server_has_forgotten():
    old = App(scenario=SCENARIO).command("family", "cube").data("address")
    message = {"visit": old["visit"], "commands": [[1, "shuffle", None], [2, "n", "55"]]}
    app = App().send(message)
    assert app.scenario == default_scenario()
    app.send(message | {"kept": old["kept"], "received": 1, "upload": "baskets.csv"})
    assert "no longer has baskets.csv" in app.said("problem")
    assert app.scenario == replace(SCENARIO.with_recipe(app.scenario.recipe), n=55)
    assert app.scenario.recipe == replace(SCENARIO.recipe, family="cube", sizes=(3,))
    assert app.command("undo").command("undo").scenario == SCENARIO


def test_the_server_takes_a_request_with_the_largest_file_that_the_page_offers():
    config = tomllib.loads((Path(__file__).parents[2] / ".streamlit/config.toml").read_text())
    assert config["server"]["maxUploadSize"] * 2**20 >= MAX_BYTES + 10_000
