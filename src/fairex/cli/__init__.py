"""The `fairex` command: one thin module per command."""
