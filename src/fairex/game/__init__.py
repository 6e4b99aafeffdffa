"""The mathematics of fair exchange. Nothing here reads a file or prints."""
