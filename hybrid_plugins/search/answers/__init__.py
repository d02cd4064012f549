"""What a run can tell beyond its best point: how sure that is, what holds it back, and what else is nearly as good."""
