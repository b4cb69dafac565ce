"""The engine and every processing VI. No Qt, no devices, no recording formats."""
