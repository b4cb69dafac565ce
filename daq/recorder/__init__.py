"""Keeping a live run on disk: the TDMS writer, the recorder and the spool."""
