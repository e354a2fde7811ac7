"""Whether a point is an answer: plain evaluation, and the follower check."""
