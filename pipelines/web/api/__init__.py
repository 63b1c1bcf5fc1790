"""The HTTP interface. Each route's docstring is its text in the OpenAPI description."""
