"""Starting values: from no start to the least-squares optimum."""
