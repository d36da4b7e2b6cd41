"""Monte Carlo studies that run the library's own numerics on stacks of replications."""
