"""A client that plays EMS and DMS against a running service, through its public API alone."""
