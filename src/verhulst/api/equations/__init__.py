"""What the public functions need for typed equations and for their results."""
