"""Where the table lies among a file's rows: its header, its column names and its stray rows."""
