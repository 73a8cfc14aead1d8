"""The documents that DRDSS reads and writes, and their validation."""
