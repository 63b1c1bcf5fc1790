"""What a job gives back, and how it gets to disk."""
