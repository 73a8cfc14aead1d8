"""Looking after a running service: its health, its backups and its old jobs."""
