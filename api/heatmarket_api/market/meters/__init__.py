"""Taking meter readings in, and showing them. `market/readings.py` has them as they are stored."""
