"""Pure functions from results to Plotly figures, a module for each page."""
