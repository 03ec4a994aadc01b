"""What to buy: sampling probabilities, audit rates and bonuses under one budget."""
