"""What is to be planned: orders, carts and pickers, as data that is checked once."""
