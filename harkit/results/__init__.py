"""The `Fit`, and what it shows: summaries, comparisons and plots."""
