"""A config and its files, turned into a pool and a gold bank."""
