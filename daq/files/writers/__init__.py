"""One module a format. Each writes a stretch of a Recording, a chunk at a time."""
