"""What is about logs and not about routing. None of it is in the paper.

- `records`: what a log states where it shows less than the twelve events, or says a thing twice.
- `log`: a header and a stream of events, as readers hand them over.
- `spelling`: whole numbers as ids, and points as places.
- `effects`: how the state takes in those records.
- `completion`: whether the times of a partial log fit some run of the model.
- `following`: how the state follows a log that is faulty.
"""
