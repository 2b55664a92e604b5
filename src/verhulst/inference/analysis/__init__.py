"""What `analyse` makes of its fits: the quantities that matter, the groups and their tests."""
