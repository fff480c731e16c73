"""What one browser holds on the server, and the work under way for it."""
