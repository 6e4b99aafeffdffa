"""`fairex terms`."""

import sys

from fairex.cli.options import ConsortiumFile


def terms(file: ConsortiumFile) -> None:
    """Print the terms as TOML. They hold no seed and nothing that a member stated, so they are safe to send."""
    from fairex.consortium.load import load_terms

    # TOML is UTF-8, whatever the terminal or the pipe is set to.
    sys.stdout.buffer.write(load_terms(file).to_toml().encode())
