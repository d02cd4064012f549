"""The searches that AutoHybrid's plan is made of."""
