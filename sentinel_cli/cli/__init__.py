"""The commands. Each parses, calls and prints, and imports its heavy libraries when it runs."""
