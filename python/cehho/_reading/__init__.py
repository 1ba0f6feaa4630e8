"""Everything that comes in: case files, dated records, curves and schedules.

A file goes from bytes (`text`) to rows of cells (`grid`, `workbook`) to named columns (`table`), whose
cells `numbers`, `dates` and `header_units` interpret. `series`, `curves` and `levels` build on those.
"""

from cehho._reading.case_file import load_case
from cehho._reading.levels import read_levels
from cehho._reading.series import dated_values, read_series

__all__ = ["dated_values", "load_case", "read_levels", "read_series"]
