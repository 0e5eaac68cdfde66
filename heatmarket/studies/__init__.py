"""Many auctions in a row: a study, its run, and what it means for each producer."""
