"""The market of `heatmarket serve --demo`."""
