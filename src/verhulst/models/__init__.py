"""What a curve is: the catalogue, the equation parser and the kernel compiler."""
