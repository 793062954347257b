"""Pieces of runs and of instances that many faults and tests share."""

LOAD = "0 depart v A; 0 arrive v A; 0 start v; 0 pickup v o; 0 finish v; 0 depart v B"
UNLOAD = "4 arrive v B; 4 start v; 4 deliver v o; 4 finish v"
PLAN = "0 request o; 0 decide +o v:A+o/B-o"
ONE = f"{PLAN}; {LOAD}; {UNLOAD}"
DONE = f"0 request o; {LOAD}; {UNLOAD}"
BARE = "0 request o; 0 pickup v o A; 4 deliver v o B"
BARE_TWO = "0 request o; 0 request p; 0 pickup v o; 0 pickup v p; 4 deliver v p; 4 deliver v o"
TWO = """0 request o; 0 request p; 0 decide +o +p v:A+o+p/B-p-o
    0 depart v A; 0 arrive v A; 0 start v; 0 pickup v o; 0 pickup v p; 0 finish v; 0 depart v B
    4 arrive v B; 4 start v; 4 deliver v p; 4 deliver v o; 4 finish v"""
SLOW = f"""{PLAN}; 0 depart v A; 0 arrive v A; 2 start v; 2 pickup v o; 2 finish v; 2 depart v B
    6 arrive v B; 6 start v; 6 deliver v o; 6 finish v"""
TIMED = f"""{PLAN}; 0 depart v A; 0 arrive v A; 0 start v; 3 pickup v o; 3 finish v; 3 depart v B
    7 arrive v B; 7 start v; 8 deliver v o; 8 finish v"""
LATER = """0 request o; 0 decide +o v:A+o@2/B-o; 2 resume v; 2 depart v A; 2 arrive v A; 2 start v; 2 pickup v o
    2 finish v; 2 depart v B; 6 arrive v B; 6 start v; 6 deliver v o; 6 finish v"""
ON_THE_WAY = f"{PLAN}; {LOAD}; 1 request p; 1 decide -p v:B-o; {UNLOAD}"
WAITS = SLOW.replace("2 start v", "1 request p; 1 decide -p v:^+o/B-o; 2 start v")
POSTPONED = "0 request o; 0 decide ~o=5; 5 expire o; 5 decide -o"
MOVED = """0 request o; 0 decide +o w:A+o@9/B-o; 1 request p; 1 decide -p w: v:A+o/B-o
    1 depart v A; 1 arrive v A; 1 start v; 1 pickup v o; 1 finish v; 1 depart v B
    5 arrive v B; 5 start v; 5 deliver v o; 5 finish v"""
QUEUE = """0 request o; 0 reject o; 0 depart v B; 1 depart w B; 4 arrive v B; 5 arrive w B
    6 start v; 8 finish v; 8 start w; 10 finish w"""
TICKS = "0 request o; 0 decide +o; 5 decide; 10 decide v:A+o/B-o"
TICKS += f"; {LOAD.replace('0 ', '10 ')}; {UNLOAD.replace('4 ', '14 ')}"
DELAYED = f"""0 request o; 0 point; 2 enforce +o v:A+o/B-o; {LOAD.replace("0 ", "2 ")}; {UNLOAD.replace("4 ", "6 ")}"""

P = {"p": {}}
P1 = {"p": {"release": 1}}
WINDOW = {"o": {"earliest_pickup": 2}}
DURATIONS = {"o": {"pickup_duration": 2}, "docking_time": 1}
DOCK = {"B": {"docks": 1}, "docking_time": 2}
EVERY = {"decisions": {"every": 5}}
DELAY = {"decisions": {"on": ["order_request"], "delay": 2}}
GROUP = {"o": {"group": "g"}, "p": {"group": "g"}, "constraints": ["no-split"]}
SPLIT = "0 request o; 0 request p; 0 pickup v o; 0 pickup w p; 4 deliver v o; 4 deliver w p"
