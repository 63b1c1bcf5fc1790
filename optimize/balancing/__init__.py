"""How each zone's work spreads over the day."""
