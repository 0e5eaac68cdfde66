"""The designs that could connect a source, each tried in its market."""
