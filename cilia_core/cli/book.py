"""Copy the book's sources and tables to a folder, and build its pages there.

examples:
  cilia book my-book      then open my-book/_build/html/index.html
  cilia book my-book      again, after editing: the copy is kept, and built anew
"""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="new, empty, or an earlier copy")


def run(options: argparse.Namespace) -> None:
    from ..book import build, copy_sources, require_builder

    require_builder()
    copy_sources(options.folder)
    print(build(options.folder))
