"""What a job returns, and how that gets to disk."""
