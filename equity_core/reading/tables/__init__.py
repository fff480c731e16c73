"""From typed cells to a `Table`, held in memory or streamed."""
