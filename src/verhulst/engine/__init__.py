"""Arrays in, arrays out: least squares, start search, stepping and likelihoods."""
