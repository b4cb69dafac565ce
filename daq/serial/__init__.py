"""An Arduino or another board on a serial port. pyserial is the top-level `serial`, not this."""
