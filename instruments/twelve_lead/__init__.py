"""VIs that read several of the twelve standard leads together.

amplitudes.py measures the waves. The rules read its table through lead_check.py and scores.py.
"""
