"""The stages for problems that give their residuals."""
