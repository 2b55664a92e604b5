"""Series, a model and an error model in; frozen estimates out."""
