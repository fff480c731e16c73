"""Starts the dashboard: `streamlit run app.py`."""

from pages.shell.navigation import run_dashboard

run_dashboard()
