"""From bytes to cells: decoding, guards, CSV and xlsx grids, numbers, dates and units."""
