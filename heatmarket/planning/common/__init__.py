"""What the community and power-to-heat plans share: cases, hourly series, and linear programs."""
