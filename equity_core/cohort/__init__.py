"""What the columns mean: which rows are in an audit, their groups and labels, and the checks on them."""
