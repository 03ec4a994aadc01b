"""Campaigns with an expert: rounds of batches, each planned from the last."""
