"""What a plant mix costs, and who covers its cost in a market, as prices move and sources close.

The uncertainty and the cost of a mix follow Grecu (2024).
"""
