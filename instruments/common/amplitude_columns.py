"""The columns on the wire of `lead-amplitudes`: one for each quantity in each lead."""

# The name of each quantity in a reason, and its unit.
QUANTITIES = {
    "qrs_width": ("QRS width", "ms"),
    "q": ("Q", "mV"),
    "q_width": ("Q width", "ms"),
    "r": ("R", "mV"),
    "s": ("S", "mV"),
    "depth": ("deepest point", "mV"),
    "first_r": ("R before the deepest point", "mV"),
    "at_24": ("height 24 ms into the QRS", "mV"),
    "at_40": ("height 40 ms into the QRS", "mV"),
    "mean": ("mean QRS height", "mV"),
    "path": ("QRS path over its height", "%"),
    "st": ("ST", "mV"),
    "t": ("T", "mV"),
}


def amplitude_column(quantity: str, lead: str) -> str:
    """Such as `q_avf_mv`."""
    return f"{quantity}_{lead}_{QUANTITIES[quantity][1]}".lower().replace("%", "percent")
