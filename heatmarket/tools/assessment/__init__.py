"""Whether a source of waste heat would pay: from its physics to a verdict at market prices.

`inputs` is what a file states, and `checks` what is wrong with it. `reader` adds the series, and
makes a `case`. `sources` holds the physics, `costs` the equipment, and `model` the search among
designs. `run` is the entry. `report` writes the files, from `words`, `caveat_words`, `charts`
and `assumptions`.
"""
