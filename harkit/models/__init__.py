"""One file a model. Each has a function on stacked arrays, and the public one built on it."""
