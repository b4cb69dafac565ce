"""Keeping a live run on disk: the recorder and the spool."""
