"""What can lie behind an estimate. Each kind answers the questions of `estimate.Structure`."""
