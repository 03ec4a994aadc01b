"""Collecting answers, who is who, and the answers in force."""
