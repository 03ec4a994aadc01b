"""What do the answers say? Estimates and intervals, for many trials at once.

Start with `pool` (the data) and `solver` (the contract). The estimators are `assumed`
and `measured`; the estimands are `estimands` and `quantile`.
"""
