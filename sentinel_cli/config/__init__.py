"""Config files: their schemas, their loading, and the core objects that they describe."""
