"""Forward Capacity Market settlement (III.13.7), in exact fractions until a line is rounded."""
