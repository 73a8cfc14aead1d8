"""From bare operations to a plan that explains itself."""
