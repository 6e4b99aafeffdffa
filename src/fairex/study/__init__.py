"""Fair exchange beside its alternatives: other rules, lies, self-interest, and changes of membership."""
