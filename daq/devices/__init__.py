"""What NI devices and serial boards share: timing, gaps, and watching the raw signal."""
