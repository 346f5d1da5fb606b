"""Small pieces of sentences."""


def counted(number: int, thing: str) -> str:
    """`1 row` or `2,500 rows`."""
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


def excerpt(text: str, most: int = 60) -> str:
    """The text in quotes, cut short if it is long."""
    return repr(text if len(text) <= most else text[: most - 1] + "…")
