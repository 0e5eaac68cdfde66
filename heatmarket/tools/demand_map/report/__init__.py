"""What `heatmarket plan map` writes: a page, tables and GeoJSON, and the zones as a market."""
