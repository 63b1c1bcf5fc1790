"""Run the pipeline in a second process, which stays warm and can be stopped."""
