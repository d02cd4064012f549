"""Local searches as public parts: alone with restarts, or between the generations of a DE."""
