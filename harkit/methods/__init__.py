"""The public methods. Each joins a smoothing rule, a variance and a law."""
