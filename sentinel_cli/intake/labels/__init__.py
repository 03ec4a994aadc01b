"""What a file's labels mean, and reading them."""
