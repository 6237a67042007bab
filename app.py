"""The dashboard's entry point: `streamlit run app.py`, or `dpplearn app` once installed."""

import streamlit as st

from dpplearn.ui import browser, budget, frame, sharing, sidebar, state

with budget.in_order():
    page = frame.navigation()
    title = f"{page.title} · dpplearn"
    st.set_page_config(title, browser.ICON, "wide", initial_sidebar_state=272)
    state.enter(page.url_path)
    browser.prepare_page()
    sharing.open_address()
    sidebar.show(page.url_path or "start")
    page.run()
