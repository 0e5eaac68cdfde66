"""What an auction comes to: its published figures, their settlement and their sums."""
