"""Short names for content, which stay the same from release to release."""

import hashlib

LENGTH = 16


def digest(*parts: str | bytes) -> str:
    """The start of the SHA-256 hash of the parts, in hexadecimal."""
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(part.encode() if isinstance(part, str) else part)
    return hashed.hexdigest()[:LENGTH]
