"""Sampling, models, intercepts and thresholds."""
