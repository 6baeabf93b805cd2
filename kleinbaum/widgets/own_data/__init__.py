"""Upload a file, choose its columns from menus, and read the report."""

from kleinbaum.widgets.own_data.form import your_data

__all__ = ["your_data"]
