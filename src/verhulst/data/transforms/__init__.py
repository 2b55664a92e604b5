"""What is done to series once they are read."""
