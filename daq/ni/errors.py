"""NI-DAQmx errors in plain words: the cause, then what to do."""

from collections.abc import Callable, Sequence

from instruments.core import EcgLabError

OVERRUN = (-200279, -200361, -200010)
CONVERTER_OVERRUN = -200019
TIMEOUT = -200284
RESERVED = -50103
NO_SUCH_DEVICE = -200220
NO_SUCH_CHANNEL = -200170
REFUSED = -200077
UNDERRUN = (-200290, -200621, -200018, -200016)
UNPLUGGED = (-88705, -88709, -201003, -209836, -50405, -200045, -50808, -88708, -88710)
BOARD_FAULTS = {
    -201200: "its prototyping board is removed or switched off",
    -201199: "a power rail of its prototyping board has a fault",
    -201198: "a channel of its prototyping board has a fault",
    -201197: "a channel of its prototyping board is too hot",
}

TRY_SIMULATED = "To practise without hardware, use the source ni:SimELVIS/ai0."
NO_DRIVER = f"The NI-DAQmx driver is not installed. Install it from ni.com and restart. {TRY_SIMULATED}"
NO_PLATFORM = f"NI makes no NI-DAQmx driver for this system. Use Windows or Linux. {TRY_SIMULATED}"
NO_DEVICE = "NI-DAQmx finds no device. Plug it in, switch it on, and check that NI MAX lists it."


class NiError(EcgLabError):
    """`code` is NI's status code, or None if the driver gave none."""

    def __init__(self, message: str, code: int | None = None) -> None:
        super().__init__(message)
        self.code = code


def no_such_device(device: str, present: Sequence[str]) -> NiError:
    if not present:
        return NiError(NO_DEVICE, NO_SUCH_DEVICE)
    return NiError(
        f"There is no NI device '{device}'. Plug it in, or choose from: {', '.join(present)}.", NO_SUCH_DEVICE
    )


def timed_out(device: str) -> NiError:
    return _with_code(TIMEOUT, device, "")


def explain(error: Exception, device: str, list_devices: Callable[[], Sequence[str]]) -> NiError:
    """The message for anything that the nidaqmx package raised while `device` was in use."""
    from nidaqmx.errors import DaqNotFoundError, DaqNotSupportedError

    if isinstance(error, DaqNotFoundError):
        return NiError(NO_DRIVER)
    if isinstance(error, DaqNotSupportedError):
        return NiError(NO_PLATFORM)
    code: int | None = getattr(error, "error_code", None)
    if code is None:
        return NiError(f"The NI-DAQmx driver failed: {_one_line(error)} Repair or upgrade it, and restart.")
    if code == NO_SUCH_DEVICE:
        return no_such_device(device, list_devices())
    return _with_code(code, device, _one_line(error))


def _with_code(code: int, device: str, driver_text: str) -> NiError:
    cause, remedy = _cause_and_remedy(code, device, driver_text)
    return NiError(f"{cause} (NI error {code}). {remedy}", code)


def _cause_and_remedy(code: int, device: str, driver_text: str) -> tuple[str, str]:
    if code in OVERRUN:
        return (
            f"The computer did not read {device} in time",
            "Close other programs, keep the computer awake, or lower the rate.",
        )
    if code == CONVERTER_OVERRUN:
        return (
            f"The converter of {device} could not keep up with its sample clock",
            "Lower the rate, or read fewer inputs.",
        )
    if code in UNDERRUN:
        return (
            f"The output of {device} ran out of samples",
            "Close other programs, and keep the source running.",
        )
    if code == TIMEOUT:
        return f"{device} is not sending samples", "Check its cable, and plug it in without a USB hub."
    if code == RESERVED:
        return (
            f"{device} is in use",
            "Close NI MAX test panels, LabVIEW, the ELVISmx instruments or another ecglab that uses it.",
        )
    if code in UNPLUGGED:
        return (
            f"{device} is unplugged or has no power",
            "Check its USB cable and power switch, and avoid USB hubs.",
        )
    if code in BOARD_FAULTS:
        return (
            f"{device} says that {BOARD_FAULTS[code]}",
            "Check that the board is seated and has no short circuit, then switch its power off and on.",
        )
    if code == NO_SUCH_CHANNEL:
        return f"{device} has no such channel", "`ecglab devices` lists its channels."
    if code == REFUSED:
        return f"{device} refused the range, terminal mode or rate", f"Choose an allowed value: {driver_text}"
    return f"{device} failed", f"{driver_text} Run the device's self-test in NI MAX."


def _one_line(error: Exception) -> str:
    lines = [line.strip() for line in str(error).splitlines()]
    told = [line for line in lines if line and not line.startswith(("Task Name", "Status Code"))]
    return " ".join(line if line.endswith((".", ":")) else f"{line}." for line in told)
