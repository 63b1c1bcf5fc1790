"""Choose the method that the settings name, run it, and have its plan scored."""
