"""A derivation for those who take it away: as data, plain text, a LaTeX document, and in a notebook."""
