"""The dashboard: one file for each page. `shell/contents.py` arranges them."""
