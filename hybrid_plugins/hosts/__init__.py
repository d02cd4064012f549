"""The adapters between a `Search` and pymoo or Nevergrad."""
