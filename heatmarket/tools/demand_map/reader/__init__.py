"""The files of `heatmarket plan map`: buildings, land use and streets in, maps and bids out."""
