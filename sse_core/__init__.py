"""Stochastic multilevel problems."""
