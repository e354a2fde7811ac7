"""Problems and results for those who read them: in words, in a notebook, and as JSON data."""
