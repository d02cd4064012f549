"""Gauss–Newton steps for a vector of residuals, and the errors of the fitted parameters."""
