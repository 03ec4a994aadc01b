"""Figures, pages and plain-word summaries, made from results alone."""
