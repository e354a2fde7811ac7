"""Events and results to Plotly figures, as plain dicts."""
