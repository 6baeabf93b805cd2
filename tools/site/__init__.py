"""The course as a static site. ``building`` puts it together, and docs/site.md describes the parts."""

from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
