"""A small taxi simulator on SimPy (pip install simpy), with the calls that let dvrp check it."""

import math
import random

import simpy

import dvrp

SPEED, SEATS, BOARDING = 2.0, 3, 1.0


def taxi(env, log, name, requests, careless):
    place = (0, 0)
    log.vehicle(name, at=place, capacity=SEATS)

    def drive(to):
        nonlocal place
        log.depart(env.now, name, to=to)
        yield env.timeout(math.dist(place, to) / SPEED)
        place = to
        log.arrive(env.now, name)

    while True:
        party, start, end = yield requests.get()
        yield from drive(start)
        yield env.timeout(BOARDING)
        log.pickup(env.now, name, party)
        yield from drive(end)
        log.delivery(env.now, name, party)
        if careless:  # the bug: the taxi is back at the rank without driving there
            place = (0, 0)


def demand(env, log, requests, draw):
    for party in range(20):
        yield env.timeout(draw.expovariate(1 / 10))
        start, end = [(draw.randint(0, 20), draw.randint(0, 20)) for _ in range(2)]
        log.request(env.now, party, pickup=start, delivery=end, quantity=draw.randint(1, SEATS))
        requests.put((party, start, end))


def simulate(seed, careless=False, **options):
    env = simpy.Environment()
    requests = simpy.Store(env)
    with dvrp.Recorder(travel={"kind": "euclidean", "speed": SPEED}, **options) as log:
        for name in range(2):
            env.process(taxi(env, log, name, requests, careless))
        env.process(demand(env, log, requests, random.Random(seed)))
        env.run()
    return log
