"""The taxi device of Eclipse SUMO.

`parsing/` reads the files. `rides` and `taxis` join their records, `placing` finds where riders got in and out, and
`translation` makes events and an instance of them. All that is compared is in `checks/`.
"""
