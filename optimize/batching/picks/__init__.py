"""From orders as they come to picks: lines that have their bins, in parts that fit a cart."""
