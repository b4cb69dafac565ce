"""The sweep's tile."""
