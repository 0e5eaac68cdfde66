"""Plant mixes, ranked by cost and risk.

`study` checks the inputs against their series. The model is a `merit_order` for each year, and the
`levelized` cost over all years.
"""
