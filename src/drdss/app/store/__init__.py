"""The database, which is the only truth about scenarios and jobs."""
