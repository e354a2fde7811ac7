"""The nested search: one level moves while those below react. Both methods and the follower check run on it."""
