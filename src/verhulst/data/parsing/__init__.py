"""One cell's text to a number, a date, a duration, a well or a hint."""
