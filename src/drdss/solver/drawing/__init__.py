"""Pictures of a network and of a plan."""
