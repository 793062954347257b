"""FleetPy's result folders.

`parsing/` reads the files, `translation` makes events and an instance of them, and `checks/` compares what they say
twice. `evaluation` compares FleetPy's own summary with them. `log` puts these together.
"""
