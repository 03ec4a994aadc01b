"""The paper's designs and baselines, which trust an assumed catch rate."""
