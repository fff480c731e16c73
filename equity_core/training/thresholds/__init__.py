"""Choosing thresholds: one for a target, or one for each group."""
