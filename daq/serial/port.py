"""Finding and opening serial ports, and why one would not open."""

import errno
import re
from typing import Any

from instruments.core import EcgLabError

# Windows' own 4,096 bytes hold about a second of readings, and what comes after them is thrown away.
BUFFER_BYTES = 262_144
NO_SUCH_PORT = (errno.ENOENT, errno.ENODEV, errno.ENXIO)
IN_USE = "{port} is in use. Close the Arduino Serial Monitor or Plotter, or another ecglab."
WINDOWS_NO_SUCH_PORT = (2, 3)
WINDOWS_ERRORS = {
    5: IN_USE,
    31: (
        "The driver of {port} says that the board is not working (Windows error 31). Plug it in again. "
        "Some boards with a CH340 chip fail with its newer drivers: have an older one installed."
    ),
    87: (
        "The driver of {port} refused its settings (Windows error 87). Check that this is the board's port, "
        "and choose another baud rate."
    ),
    121: (
        "{port} did not answer in time (Windows error 121). If it is a Bluetooth port, switch the board on "
        "and pair it; otherwise plug it in again, without a USB hub."
    ),
}


def serial_ports() -> dict[str, str]:
    """Each port's name and description, those on USB first."""
    from serial.tools.list_ports import comports

    ports = sorted(comports(), key=lambda port: (port.vid is None, port.device))
    return {port.device: "" if port.description == "n/a" else port.description for port in ports}


def open_port(name: str, baud: int) -> Any:
    import serial

    try:
        # Reads never wait: a Windows driver may report one that times out as a failure.
        port = serial.Serial(name, baud, timeout=0, exclusive=True)
    except Exception as error:  # pyserial lets each system's own kinds of error through
        raise EcgLabError(_cannot_open(name, error)) from None
    if hasattr(port, "set_buffer_size"):
        port.set_buffer_size(rx_size=BUFFER_BYTES, tx_size=4096)
    return port


def _cannot_open(port: str, error: Exception) -> str:
    code = getattr(error, "errno", None)
    # On Windows the number is only in the text, whose words are in the user's language.
    found = re.search(r", None, (\d+)\)$", str(error))
    windows_code = int(found[1]) if found else 0
    if windows_code in WINDOWS_ERRORS:
        return WINDOWS_ERRORS[windows_code].format(port=port)
    if code in NO_SUCH_PORT or windows_code in WINDOWS_NO_SUCH_PORT:
        present = ", ".join(serial_ports())
        others = f", or choose from: {present}" if present else ""
        return f"There is no serial port {port}. Plug the board in{others}."
    if code == errno.EACCES:
        return f"You may not use {port}. Add your user to the dialout group, and log in again."
    if code in (errno.EBUSY, errno.EAGAIN):
        return IN_USE.format(port=port)
    if isinstance(error, ValueError):
        return f"{port} refused its settings: {error}. Choose another baud rate."
    return f"{port} would not open: {error}. Check that it is the board's port, and plug the board in again."
