"""One reader for each file format, each ending in a Case. Units are converted only here."""
