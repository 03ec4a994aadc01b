"""From answers to estimates and intervals, for many trials at once."""
