"""Acquiring in the window: choosing a device, recording, markers, and getting a run back."""

from panels.acquire.acquisition import Acquisition, choose_device

__all__ = ["Acquisition", "choose_device"]
