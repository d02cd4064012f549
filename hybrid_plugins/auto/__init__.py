"""AutoHybrid: what it knows of a problem, its stages, and the schedule that runs them."""
