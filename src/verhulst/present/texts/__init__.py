"""The words of each kind of result, in a module named for it. Its `REPORT` says what a report adds."""
