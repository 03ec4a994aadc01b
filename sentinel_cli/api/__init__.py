"""The functions that `sentinel_cli` exports."""
