"""A stand-in for NI's driver, under the real nidaqmx package, and the simulated ELVIS II+ that runs on it."""

from sim.ni.elvis import ELVIS, elvis_driver, ni_source

__all__ = ["ELVIS", "elvis_driver", "ni_source"]
