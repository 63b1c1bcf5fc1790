"""Measurements of speed, memory and quality. Run each as `python -m benchmarks.NAME`.

Nothing else should be running on the machine.
"""
