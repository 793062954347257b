"""What each column of a table is, and its values.

A *role* is what a column means to us, such as `vehicle` or `pickup_time`.

- `options` is what the user said, and `units` the units that a heading or an option may have.
- `headings` and `words` know what columns, events and statuses are usually called.
- `column` tells what a column holds, and `roles` chooses a column for each role by heading and content.
- `refusal` says which roles are lacking, and the likeliest column for each.
- `times`, `places` and `amounts` read the chosen columns. For `times`, `time_cells` reads one cell, `days` finds the
  columns with dates, and `dated` joins dates with times of day.
"""
