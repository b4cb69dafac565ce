"""Choosing an interval with two cursors, and the result for that interval."""
