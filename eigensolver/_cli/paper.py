"""`eigensolver paper`."""

from typing import Annotated

from typer import Option

from eigensolver._cli.streams import emit, tell


def paper(
    output: Annotated[str, Option("--output", "-o", metavar="DIR", help="The folder to write to; it is made.")],
) -> None:
    """Draw the paper's eight figures and recompute its numbers."""
    from eigensolver._studies.paper import reproduce

    emit([reproduce(output)])
    tell(f"wrote figure-1.png to figure-8.png and numbers.txt in {output}")
