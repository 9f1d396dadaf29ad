"""Filling the cells of a sweep, on one host or several."""
