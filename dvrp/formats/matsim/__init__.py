"""MATSim's DRT and taxi runs.

The events are gone over twice, so that memory does not grow with them. The `first_pass` streams the XML through
`following/`, which keeps `records` of each vehicle and rider, and what matters in a `journal` on disk. `checks/` holds
each event against those records. Only then is it known which kinds of event the log has, and `translation` makes the
model's events of the journal. `parsing/` reads the other files.
"""
