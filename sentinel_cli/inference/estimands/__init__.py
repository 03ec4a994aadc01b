"""What can be estimated: losses, quantiles, scores of a confusion table, slices and contrasts."""
