"""VIs without inputs: the block through which samples enter, and the function generator."""
