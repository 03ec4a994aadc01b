"""Estimands beyond one coefficient of a two-class or numeric label: tables, slices, contrasts, whole regressions."""
