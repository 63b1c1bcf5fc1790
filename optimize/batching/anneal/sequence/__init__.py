"""Plans against the clock: releases, due times, shifts with breaks, and even work."""
