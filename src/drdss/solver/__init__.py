"""The pure library: no database, web or queue. Values in, values out."""
