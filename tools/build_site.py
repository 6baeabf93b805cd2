"""Build the course as a static site: ``python tools/build_site.py [FOLDER]``. See docs/site.md."""

import argparse
import os
import sys
from pathlib import Path


def main() -> None:
    parser = argparse.ArgumentParser(description="Build the course as static files for any web host.")
    parser.add_argument("folder", nargs="?", type=Path, default=Path("site"), help="default: site")
    parser.add_argument("--reduced", action="store_true", help="every page, but few variants and frames")
    parser.add_argument("--chapters", nargs="+", metavar="NAME", help="only these, such as 2 s1 00_start")
    parser.add_argument("--workers", type=int, default=2, help="processes to use (default: 2)")
    options = parser.parse_args()
    if options.workers < 1:
        parser.error("--workers must be 1 or more")
    # These are read as NumPy and matplotlib load.
    os.environ.update(MPLBACKEND="agg", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    if options.reduced:
        os.environ.setdefault("KLEINBAUM_OFFLINE", "1")
    sys.path[0] = str(Path(__file__).resolve().parent.parent)

    from kleinbaum import DataError
    from tools.site.building import FULL, REDUCED, build

    try:
        build(options.folder, REDUCED if options.reduced else FULL, options.chapters, options.workers)
    except DataError as error:
        sys.exit(str(error))
    print(f'To read it, run: python -m http.server --bind 127.0.0.1 --directory "{options.folder}"')


if __name__ == "__main__":
    main()
