"""What the operator watches: who has bid, who was indispensable, and who is out of balance."""
