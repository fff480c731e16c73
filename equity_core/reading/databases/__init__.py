"""Databases as sources. Each query runs once, and its rows are then read like any other stream."""
