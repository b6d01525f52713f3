"""`fishenv serve`: the sandbox in a browser, over the same functions as the commands."""
