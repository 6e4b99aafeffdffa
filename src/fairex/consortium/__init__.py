"""The consortium file, turned into a game and record rules."""
