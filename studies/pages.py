"""Putting a study's numbers into the manual, which stays plain Markdown.

A statement is a table, found by its header, or a phrase, found by its words whatever its numbers were.
"""

import re

NUMBER = r"[−+]?\d+(?:,\d{3})*(?:\.\d+)?"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def renewed(page, statement):
    """The page's text with the statement's numbers. Raises LookupError unless it has one place for them."""
    if is_table := statement.startswith("|"):
        pattern = "(?m)^" + re.escape(statement.splitlines()[0]) + r"\n(?:\|.*\n)*"
    else:
        words = (NUMBER.join(map(re.escape, re.split(NUMBER, word))) for word in statement.split())
        pattern = r"\s+".join(words)
    if len(places := list(re.finditer(pattern, page))) != 1:
        raise LookupError(f"the page should have one place for this, and has {len(places)}:\n{statement}")
    [place], numbers = places, iter(re.findall(NUMBER, statement))
    text = statement if is_table else re.sub(NUMBER, lambda _: next(numbers), place[0])
    return page[: place.start()] + text + page[place.end() :]
