"""The synthetic heart, the simulated device and the simulated NI driver."""
