"""What an audit shows, gravest first. The pages, the command and the report share it."""
