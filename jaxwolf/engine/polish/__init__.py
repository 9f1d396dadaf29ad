"""Gradient steps that follow a search."""
