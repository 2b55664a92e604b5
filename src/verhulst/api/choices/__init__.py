"""What `analyse` chooses. Each step adds to a plan some options that the user has not named."""
