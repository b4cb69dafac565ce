"""One module a format. Each has `read(path) -> Contents` and imports its library late."""
