"""The one reader that serves every table. What could mean two things is a fault, never a guess."""
