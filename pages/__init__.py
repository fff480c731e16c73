"""The dashboard: one file for each page. `common.shell` lists them in order."""
