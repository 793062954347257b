"""What is about logs and not about routing. None of it is in the paper.

- `records`: what a log states where it shows less than the twelve events, or says a thing twice.
- `stream`: a header and a stream of events, as readers hand them over.
- `ids`: whole numbers as ids, and points as places.
- `estimates`: stated durations that bind nothing.
- `snapshots`: what a snapshot says of the execution that it passes over.
- `work`: the work that a log shows, in the form that the rules on plans take.
- `lenient`: how the state follows a log that is faulty.
"""
