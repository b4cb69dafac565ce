"""VIs that read several of the twelve standard leads together."""
