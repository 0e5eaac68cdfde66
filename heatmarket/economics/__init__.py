"""What heat costs to make, what a producer bids for it, and whether its sales cover that cost."""
