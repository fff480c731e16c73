"""The questions that an audit answers, one folder each. `registry.py` lists them."""
