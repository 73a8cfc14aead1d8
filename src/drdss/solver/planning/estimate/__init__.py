"""What both layers share: the section graph, and a light estimate of what it can carry."""
