"""The sample tables, and the code that rebuilds them."""
