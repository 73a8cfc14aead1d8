"""What crews, repairs and mobile generators add to planning, outside the search."""
