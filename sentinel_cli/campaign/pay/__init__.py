"""Bonuses, the payroll, payments and panels."""
