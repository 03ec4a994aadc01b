"""What goes out to people and their tools, and what comes back."""
