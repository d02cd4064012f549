"""The problems and the peers of the study of fits."""
