"""A problem on its scenarios as a graph of expressions, and what can be read from it without solving."""
