"""Estimators of the long-run variance of series shaped (..., T, k)."""
