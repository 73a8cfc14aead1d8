"""Decision support for restoring power on distribution networks."""
