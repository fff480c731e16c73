"""Blocks, words and charts, and the file formats that draw them."""
