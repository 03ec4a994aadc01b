"""What a campaign shows: questions, status, export, and what could be had without it."""
