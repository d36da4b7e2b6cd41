"""A method put to work on an estimate: tests, tests across combined fits, and GMM's weighting."""
