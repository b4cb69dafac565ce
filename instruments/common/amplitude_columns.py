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
    "late": ("mean height of the last 60 ms of the QRS", "mV"),
    "r_time": ("R peak time", "ms"),
    "mean": ("mean QRS height", "mV"),
    "path": ("QRS path over its height", "%"),
    "st": ("ST", "mV"),
    "t": ("T", "mV"),
}
# One more column, common to all leads.
COMMON_PR = "common_pr_ms"


def amplitude_column(quantity: str, lead: str) -> str:
    """Such as `q_avf_mv`."""
    return f"{quantity}_{lead}_{QUANTITIES[quantity][1]}".lower().replace("%", "percent")
