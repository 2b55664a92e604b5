"""Tables over time, and the degree-days that come of them."""
