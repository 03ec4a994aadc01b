"""What should a budget buy? Sampling probabilities, audit rates and bonuses.

Start with `brief` (inputs and outputs). The planners are `sentinel` and `levels` (the
paper's design), `baselines`, and `measured`.
"""
