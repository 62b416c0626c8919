"""What a jump in the market loses, and which jump loses a given amount."""
