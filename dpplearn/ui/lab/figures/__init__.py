"""Pure functions from the lab's results to Plotly figures. None needs Streamlit."""
