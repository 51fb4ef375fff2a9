"""Causal evidence for live following: one frame at a time, from past samples alone."""
