"""Descents along gradients, which are estimated by finite differences or supplied."""
