"""Estimates that rest on audits. Read `estimator` first."""
