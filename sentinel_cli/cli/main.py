"""The `sentinel` command."""

import gc
import os
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from sentinel_cli.cli import campaign, configs, experiments, page, results
from sentinel_cli.cli.output import note
from sentinel_cli.errors import InputError
from sentinel_cli.version import __version__


class _Command(TyperCommand):
    """Of an option that is given twice with different values, the first would be dropped in silence."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        single = {
            name for one in self.params if not (one.multiple or getattr(one, "is_flag", True)) for name in one.opts
        }
        given: dict[str, str] = {}
        for word, following in zip(args, [*args[1:], ""], strict=False):
            name, equals, value = word.partition("=")
            if name in single and given.setdefault(name, value if equals else following) != (
                value if equals else following
            ):
                raise InputError(f"{name} is given twice, and takes one value. Remove one.")
        return super().parse_args(ctx, args)


app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

for command in (  # in the order of --help
    *(experiments.run, experiments.optimize, experiments.plot, experiments.collapse, experiments.data),
    *(configs.init, campaign.plan, campaign.collect, campaign.next_batch, campaign.settle, campaign.status),
    *(results.estimate, campaign.pay, page.serve, page.invite),
    *(
        results.attach,
        results.compare,
        results.export,
        results.report,
        campaign.simulate,
        configs.validate,
        configs.schema,
    ),
):
    app.command("next" if command is campaign.next_batch else None, cls=_Command)(command)


def _version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


@app.callback()
def sentinel(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Pay people to really check an AI's labels, and get a confidence interval that holds.

    For an experiment, start with `sentinel run pew`. For a real campaign, start with
    `sentinel init --example`.
    """


def main(args: list[str] | None = None) -> None:
    gc.set_threshold(200_000)  # imports make many objects and no garbage
    # Trials run on our own threads, on matrices too small for BLAS's, whose number could change last digits.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app(args, prog_name="sentinel")
    except InputError as error:
        note(str(error), "error")
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        note(f"{place}{error.strerror or error}. Check the path, its permissions and the free disk space.", "error")
    except MemoryError:
        note("The machine ran out of memory. Use a smaller pool, or save it as Parquet.", "error")
    finally:
        gc.freeze()  # and the last collection, at exit, would only walk through them again
    sys.exit(2)
