"""The default test: a cosine statistic whose null distribution allows for persistence.

`calibrated` is the method, and `constants` holds every number that tunes it. Its two priors are
`broad` and `ar1`. For the first, `shapes` is a library of spectra, `posterior` weighs them, and
`ratios` says how far the cosine variance errs under each. The second rests on one `root`.
"""
