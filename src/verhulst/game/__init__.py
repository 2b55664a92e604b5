"""The dice epidemic: its rules, a class's records, and the lesson drawn from them."""
