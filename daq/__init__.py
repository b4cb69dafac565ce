"""Where samples come from and go to: devices, recording formats and the recorder."""
