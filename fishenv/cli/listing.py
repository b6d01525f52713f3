"""fishenv list"""

from fishenv.cli.output import JsonFlag, print_json, print_table, say


def command(as_json: JsonFlag = False) -> None:
    """Show the built-in scenarios, policies, estimators and data sets."""
    from fishenv.catalog import list_builtins

    builtins = list_builtins()
    if as_json:
        print_json(builtins)
        return
    for kind, entries in builtins.items():
        print_table(
            [kind, ""], [[entry["name"], entry["description"]] for entry in entries], words=2
        )
        say()
