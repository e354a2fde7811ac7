"""Sweeps over the settings: planning, running, scoring and ranking them."""
