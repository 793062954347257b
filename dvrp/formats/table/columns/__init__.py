"""What each column of a table is, and its values.

A *role* is what a column means to us, such as `vehicle` or `pickup_time`.

- `options` is what the user said, and `units` the units that a heading or an option may have.
- `headings` and `words` know what columns, events and statuses are usually called.
- `column` tells what a column holds. `roles` chooses a column for each role: `fitting` says whose values fit, and
  `wording` ranks their headings. `shapes` tells by that what a row is.
- `refusal` says which roles are lacking, with `suggestions` by the same ranking, and which limits are not read.
- `times`, `places` and `amounts` read the chosen columns, and `place_ids` names a point when someone asks.
- For `times`, `time_cells` reads one cell, `time_format` one in the user's spelling, and `half_days` a whole column of
  dates with times. `days` finds the columns with dates, and `dated` joins dates with times of day.
"""
