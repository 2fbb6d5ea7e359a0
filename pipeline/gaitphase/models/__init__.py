"""A stored model: its folder, loading it, and running it."""
