"""Live and training incidents: the log in the database, around the pure `solver.control`."""
