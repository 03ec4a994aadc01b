"""The synthetic walk-throughs that `init --example` writes."""
