"""What an audit shows, in plain sentences. `present.answer` puts them in order."""
