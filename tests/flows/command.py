from typer.testing import CliRunner

from flows.cli import app


def plan(town, *options):
    """Run `schoolrun plan` in this process."""
    arguments = ["plan", str(town.folder / "plan.toml"), "--out", str(town.out), *options]
    return CliRunner().invoke(app, arguments, catch_exceptions=False)
