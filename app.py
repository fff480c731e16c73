"""Starts the dashboard: `streamlit run app.py`."""

from pages.common.shell import run_dashboard

run_dashboard()
