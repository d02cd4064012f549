"""The covariance matrix adaptation evolution strategy (CMA-ES) and its variants."""
