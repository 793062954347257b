"""What each column of a table is, and its values.

- `options` is what the user said, and `units` the units that a heading or an option may have.
- `headings` and `words` know what columns, events and statuses are usually called.
- `column` tells what a column holds, and `roles` chooses a column for each role by both.
- `refusal` says which roles are lacking, and the likeliest column for each.
- `times` (with `time_cells`, `digits`, `days` and `dated`), `places` and `amounts` read the chosen columns.
"""
