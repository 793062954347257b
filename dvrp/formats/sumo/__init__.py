"""The taxi device of Eclipse SUMO.

`parsing/` reads the files. `rides` and `taxis` join their records, `checks/` compares them, and `translation` makes
events and an instance of them.
"""
