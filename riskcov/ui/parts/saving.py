"""Saving something under a name."""

from collections.abc import Callable

import streamlit as st

from riskcov.ui.messages import explained, plain


def save_as(what: str, save: Callable[[str], object]) -> None:
    with st.popover(f"Save {what}", icon=":material/save:"), st.form(f"save {what}", border=False):
        name = st.text_input("Name", help="Saving under a name that is in use replaces what it held.")
        if st.form_submit_button("Save", type="primary"):
            with explained():
                save(name)
                st.success(f"{plain(name)} is in Saved work.")
