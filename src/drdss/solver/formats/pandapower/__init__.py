"""pandapower JSON, read as plain tables: no class that a file names is ever loaded."""
