"""The two methods and the follower check."""
