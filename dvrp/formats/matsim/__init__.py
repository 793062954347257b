"""MATSim's DRT and taxi runs.

The events are gone over twice, so that memory does not grow with them. The `first_pass` streams the XML through the
`checks/`, which follow each vehicle and rider, and keeps what matters in a `journal` on disk. Only then is it known
which kinds of event the log has, and `translation` makes the model's events of the journal. `parsing/` reads the rest.
"""
