"""The user's own text files."""
