"""`fairex terms`."""

import sys

from fairex.cli.options import ConsortiumFile, noted


def terms(file: ConsortiumFile) -> None:
    """Print the terms as TOML. They hold no seed and nothing that a member stated, so they are safe to send."""
    from fairex.consortium.load import load_for_terms

    # TOML is UTF-8, whatever the terminal or the pipe is set to.
    sys.stdout.buffer.write(noted(load_for_terms(file)).terms.to_toml().encode())
