"""A large outage, searched as clusters of feeders that do not touch each other's choices."""
