"""The dashboard's entry point: `streamlit run app.py`, or `dpplearn app` once installed."""

import streamlit as st

from dpplearn.ui import browser, budget, controls, frame, lessons, sharing, state

with budget.in_order():
    page = frame.navigation()
    name, title = page.url_path or "start", f"{page.title} · dpplearn"
    st.set_page_config(title, browser.ICON, "wide", initial_sidebar_state=272)
    state.enter(name)
    browser.prepare_page()
    sharing.connect(name)
    lessons.follow(name)
    with st.sidebar:
        controls.sidebar(name)
        sharing.offer()
    if lessons.stands_in_for(name):
        lessons.ask(name)
    else:
        page.run()
