"""Packets, and making audits look like real tasks."""
