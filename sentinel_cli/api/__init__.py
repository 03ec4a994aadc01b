"""What `sentinel_cli` exports, and the rest of what the commands call."""
