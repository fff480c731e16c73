"""Counts, intervals and comparisons. They know nothing of audits."""
