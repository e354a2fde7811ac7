"""What the algebra found, as steps: words, lines of LaTeX, and what their charts show."""
