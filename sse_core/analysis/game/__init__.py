"""What the players face: landscapes, the textbook pictures, and the same players under other rules."""
