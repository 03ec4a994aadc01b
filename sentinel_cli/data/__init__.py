"""Bytes to a typed table."""
