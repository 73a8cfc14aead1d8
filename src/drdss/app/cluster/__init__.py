"""The three kinds of process of a cluster: API, worker and scheduler."""
