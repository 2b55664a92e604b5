"""One model for a whole study: from formulas to a joint fit, and from that to what is reported."""
