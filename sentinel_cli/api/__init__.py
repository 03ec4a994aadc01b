"""The functions that `sentinel_cli` exports. The commands call the same ones."""
