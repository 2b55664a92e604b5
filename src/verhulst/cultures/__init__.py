"""A culture's growth rate, lag and yield, read from its curve with no formula. Arrays in, arrays out."""
