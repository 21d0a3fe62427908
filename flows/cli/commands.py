"""The list of commands. A command's module is imported only to call it, or to list them all."""

from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version

from cyclopts import App, Group

COMMANDS_BY_USER = {
    "Setting up a case": ("demo", "init", "import", "demand", "check"),
    "In the control room": ("run", "redispatch", "serve", "status", "forecast"),
    "For planners": ("backfill", "report", "study", "solve", "audit"),
    "For researchers": ("compare", "losses"),
}
COMMANDS = [name for names in COMMANDS_BY_USER.values() for name in names]


def app_for(arguments: Sequence[str]) -> App:
    app = App(
        name="ed-engine",
        help="Short-term economic dispatch: audited schedules, with a proof of how close to optimal they are.",
        version=lambda: version("ed-engine"),
        result_action="return_value",
    )
    wanted = [name for name in arguments[:1] if name in COMMANDS] or COMMANDS
    for position, (users, names) in enumerate(COMMANDS_BY_USER.items()):
        group = Group(users, sort_key=position)
        for name in filter(wanted.__contains__, names):
            function = "import_case" if name == "import" else name
            command = getattr(import_module(f"flows.cli.{function}"), function)
            app.command(command, name=name, group=group, sort_key=COMMANDS.index(name))
    app["--help"].group = app["--version"].group = Group("Help", sort_key=len(COMMANDS_BY_USER))
    return app
