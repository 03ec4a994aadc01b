"""The page on which people do a campaign's work."""
