"""Campaigns without an expert: one batch, with audits from a gold bank."""
