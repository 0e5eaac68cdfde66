"""What a map assumes: its settings, and the published demand of each use of a building."""
