"""The true labels that the user brought."""
