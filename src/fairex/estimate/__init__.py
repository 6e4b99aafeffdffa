"""Learning curves: from pilot records to errors, and from errors to a benefit."""
