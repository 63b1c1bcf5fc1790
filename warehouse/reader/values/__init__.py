"""From cells to values: `text` tidies a column, and `convert` reads it by its kind."""
