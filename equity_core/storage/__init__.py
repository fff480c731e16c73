"""Files that the product writes and reopens."""
