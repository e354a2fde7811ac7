"""The algebra of one level: its smooth cases, their stationary points, and where each of those is the best reply.

The way through: game, branches, situations, stances, roots, candidates, judging, regions, pieces.
"""
