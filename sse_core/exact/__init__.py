"""Reformulations of a problem that HiGHS and SCIP can bound. Each is a relaxation, so its bound holds for the game."""
