"""The designs that could connect a source, each evaluated in its market."""
