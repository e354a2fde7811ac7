"""Frozen data shared by every stage: problems, settings, events and results."""
