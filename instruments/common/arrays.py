"""Stand-ins for NumPy functions whose checks cost more than their work does on the few values of a beat."""

import numpy as np

from instruments.core.wires import Column, Samples


def zero_for_nan(values: Samples) -> Samples:
    return np.where(np.isnan(values), 0.0, values)


def row_sums(rows: Column) -> Column:
    return np.einsum("...i->...", rows)


def row_dots(first: Column, second: Column) -> Column:
    return np.einsum("...i,...i->...", first, second)
