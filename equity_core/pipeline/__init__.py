"""From a table to a record: plan, fit, assess. Start at `audit.py`."""
