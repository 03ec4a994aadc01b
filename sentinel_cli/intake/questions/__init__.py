"""From what a user asks to an estimand on a pool."""
