"""The times of a plan that lies ahead. The forecast and the built-in policies both take them from here.

- `stops`: one visit, and what its orders ask of its times.
- `origin`: where and when a vehicle takes a plan up.
- `earliest`: the earliest times of all visits of a plan, also with some things put off.
"""
