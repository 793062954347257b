"""The taxi device of Eclipse SUMO.

`parsing/` reads the files. `rides` and `taxis` join their records, `wanted` says where riders were to get in and out,
and `placing` where they did, and `translation` makes events and an instance of them. All that is compared is in
`checks/`, and `summary` has SUMO's own figures.
"""
