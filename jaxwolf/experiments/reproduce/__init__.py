"""Reruns the papers' experiments, and sets the results beside their tables."""
