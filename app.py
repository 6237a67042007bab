"""The dashboard's entry point: `streamlit run app.py`, or `dpplearn app` once installed."""

import streamlit as st

from dpplearn.ui import browser, budget, controls, navigation, sharing, sidebar

with budget.in_order():
    page = navigation.declare()
    title = f"{page.title} · dpplearn"
    st.set_page_config(title, browser.icon(), "wide", initial_sidebar_state=272)
    budget.release_stale_widgets()
    browser.prepare_page()
    controls.number_the_run()
    sharing.open_address()
    sidebar.show(page.url_path or "start")
    page.run()
