"""Objectives that Python evaluates, outside any compiled program."""
