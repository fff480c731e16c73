"""From a file to a typed table, column roles, a split and encoded rows."""
