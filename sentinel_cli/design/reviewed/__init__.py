"""Plans that rest on an expert: rounds, and in each the split between annotators and reviews."""
