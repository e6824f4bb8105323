"""`hairpin patches`."""

from pathlib import Path
from typing import Annotated

import typer

from hairpin.cli.options import Json
from hairpin.cli.output import print_json, print_warning
from hairpin.files.patch_files import copy_patches
from hairpin.system.text import printable


def patches(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put them. It is made if need be.")],
    json: Json = False,
) -> None:
    """Copy the Pd and Max patches into a folder. No file is ever overwritten."""
    for path, outcome in copy_patches(folder):
        if json:
            print_json({"file": str(path), "outcome": outcome})
        else:
            print(f"{outcome:<10}{printable(str(path))}")
        if outcome == "kept":
            print_warning(
                f"{path} differs from this version's patch and was left as it is. "
                "To get a fresh one, move it away or name another folder."
            )
