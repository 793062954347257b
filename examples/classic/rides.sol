Route 1 : 1 2 4 5
Route 2 : 3 6
