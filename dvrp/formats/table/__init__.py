"""Any table with a row for each order or for each event. A table goes through these steps:

1. `data_rows` finds it in its file, and `columns` chooses a column for each role. That is its `layout.Layout`.
2. `reading.Reading` holds the values of those columns, and `passed_over` the rows and cells that cannot be read.
3. `order_rows` or `event_rows` makes `table_events` of the values: who did what, when and where.
4. `instance` derives what `--instance` does not give, and `sequence` puts the events in order, but for `ties`.
5. `translation` makes a header and events of them for `log`, with what else is `stated` and the `notes`.
   `batch` puts the records that columns cannot hold among the events.

From step 3 on, all is done by column, with NumPy and `arrays`. Python loops only over the rows that something concerns.
`inspection` shows how a table was read.
"""
