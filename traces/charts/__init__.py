"""Each chart is described once, and drawn by Plotly for a page or by matplotlib for a paper."""
