"""Every page's name is its address, so /Overview leads to the Overview page at the root."""

import streamlit as st

st.switch_page("app.py", query_params=st.query_params.to_dict())
