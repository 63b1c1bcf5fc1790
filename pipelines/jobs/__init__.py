"""One job for each command and stage: from a site and settings to an output."""
