"""One reader for each file format. Each gives untyped cells, and `registry` lists them."""
