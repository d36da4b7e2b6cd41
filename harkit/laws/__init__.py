"""Null laws of the Wald statistic W, which is never divided by the number of restrictions."""
