"""Runs from elsewhere and for elsewhere: other programs' tables, other folders, and IOHanalyzer."""
