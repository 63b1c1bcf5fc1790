"""Say which table each unknown file looks like, and write the settings that would read it so.

A guess is only advice: nothing is read by it until the user adopts the settings.
"""
