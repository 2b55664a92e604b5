"""What the plots of several kinds of result are made of."""
