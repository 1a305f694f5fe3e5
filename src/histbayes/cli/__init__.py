"""The `histbayes` command."""

import gc
import io
import sys
from typing import Any

import click

from histbayes._version import __version__
from histbayes.cli.compare import compare
from histbayes.cli.regions import regions
from histbayes.cli.scan import scan
from histbayes.errors import InputError
from histbayes.text.names import printable
from histbayes.view.remedies import with_flags

# At Python's usual 700, a tenth of the time on large files goes into looking for garbage in vain.
_OBJECTS_BETWEEN_COLLECTIONS = 20_000
# glibc keeps spare memory up to twice the largest block that was ever freed. Until one this large
# has been, it hands back the memory of each stack of small pairs, and asks for it again.
_SPARE_BYTES = 8 << 20


class _Commands(click.Group):
    """Exit status 1 means "differs" to a CI job, so no other failure may end in it."""

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):  # findings have ≤ and σ; not all terminals do
                stream.reconfigure(errors="backslashreplace")
        usual = gc.get_threshold()
        ctx.call_on_close(lambda: gc.set_threshold(*usual))
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        bytes(_SPARE_BYTES)  # made only to be freed, so that glibc keeps spare memory
        try:
            return super().invoke(ctx)
        except InputError as error:
            click.echo(f"error: {printable(with_flags(str(error)))}", err=True)
            ctx.exit(2)
        except KeyboardInterrupt:
            click.echo("interrupted", err=True)
            ctx.exit(130)


@click.group(
    cls=_Commands,
    commands=[compare, regions, scan],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="histbayes")
def main() -> None:
    """Find out whether histograms agree.

    Exit status: 0 all well; 1 something differs, is missing or cannot be compared; 2 a wrong call,
    an unreadable file, or nothing to compare.
    """
