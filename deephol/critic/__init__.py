"""What searches have shown about searching: which actions pay, at what cost, and which goals."""
