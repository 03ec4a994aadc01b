"""A first campaign config, proposed from the files themselves."""
