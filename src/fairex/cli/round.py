"""`fairex round`: the service's client, with its commands in the order of a round."""

import typer

from fairex.cli import round_coordinator as coordinator
from fairex.cli import round_member as member
from fairex.cli.round_status import status

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Take part in a round that a service runs.\n\nThe service's address is read from FAIREX_URL, and the "
    "token from FAIREX_TOKEN. The coordinator's commands fall back to FAIREX_ADMIN_TOKEN.",
)

app.command("open")(coordinator.open_round)
app.command()(member.join)
app.command()(status)
app.command()(member.report)
app.command()(coordinator.plan)
app.command()(member.submit)
app.command()(coordinator.settle)
app.command()(member.fetch)
app.command()(coordinator.invite)
app.command()(coordinator.add)
app.command()(coordinator.drop)
app.command()(coordinator.delete)
app.command()(coordinator.audit)
app.command()(member.token)
