"""What is known of a series before it is forecast: its limits, phase, weekly cycle and origins."""
