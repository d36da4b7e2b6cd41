"""Rules that choose the bandwidth M, the number of terms K, or the persistence to allow for."""
