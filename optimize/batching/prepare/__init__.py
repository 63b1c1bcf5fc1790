"""From a site's tables to a problem: all checking of input happens here, before any method."""
