"""Any table with a row for each order or for each event.

- `columns` finds out what each column is, and reads its values.
- `rows` finds the table in its file, `reading` holds all that was read, and `passed_over` what could not be.
- `order_rows` and `event_rows` make `facts` of it, and `sequence` and `ties` put those in order.
- `fleet` reads the instance that is given. `instance` derives the rest, and holds later rows against it.
- `translation` puts it all together for `log`, with its `notes`. `inspection` shows how it was read.
"""
