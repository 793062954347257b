"""VROOM's JSON: a response against its request, and a file of such calls.

`request` and `response` parse. `routes` lays each route beside what the request says of it. `orders`, `fleet`, `breaks`
and `translation` make an instance and events of that, and `checks` compares the figures that the events do not carry.
"""
