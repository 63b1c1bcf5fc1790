"""From orders as they come to what a problem is built from: picks with their bins, in parts that fit a cart."""
