"""Laws: the null distributions of the Wald statistic."""
