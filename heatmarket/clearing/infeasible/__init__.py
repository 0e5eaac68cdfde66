"""Books that have no clearing: why not, and the least that must give way."""
