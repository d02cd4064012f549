"""Direct searches, which compare values and need neither gradients nor a model of the whole function."""
