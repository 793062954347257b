"""What every reader of a foreign log needs, whatever the system that wrote it.

`builder` gathers a log, `ordering` puts its events in order, `checks` compares what it says twice, `missing` says which
rules a missing fact leaves unchecked, `roads` finds quickest ways, `side_files` finds the files beside a log,
`stand_ins` names the places that a log lacks, and `summaries` holds a system's own figures to its records.
"""
