"""What a plant mix costs, and who covers its cost in a market, as prices move and sources close.

`reader` tells the two kinds of file apart. `mixes` and `market` each have their own `inputs`, `run`
and `report`, and share the model of `uncertainty` and the figures of a `distribution`.
The uncertainty and the cost of a mix follow Grecu (2024).
"""
