"""Draws a case from its number: a shape for tests/models/soak.c, and settings to run it with."""

import random
from dataclasses import dataclass

KIB = 1024
MIB = 1024 * KIB

# The model's enum failure.
NO_FAILURE, CRASH, ABORT, EXIT, SEND_INTO_PAST, DOUBLE_FREE, ENDLESS_LOOP = range(7)

# The model's enum way.
WAYS = ["published states", "counter", "sum", "array", "scratch", "list", "locked list",
        "early heap", "cache", "table read", "table written", "read neighbour", "write neighbour",
        "census", "parcel", "at commit", "adopt", "by own memory", "by early heap", "by payload",
        "by thread", "free list", "thread local", "result read", "alarm"]

PLAIN_MODES = ["auto", "auto", "auto", "buddy", "page", "full", "full"]
HOOKED_MODES = ["instrumented", "backtrail"]
RULES = ["ronngren-ayani", "fleischmann-wilsey", "event-history"]

Values = dict[str, int | float | str]


@dataclass
class Case:
    number: int
    objects: int
    threads: int
    shape: Values
    settings: Values
    wall_timeout: float = 0

    @property
    def is_hooked(self) -> bool:
        return self.settings["MODE"] in HOOKED_MODES


def draw_settings(dice: random.Random, modes: list[str]) -> Values:
    mode = dice.choice(modes)
    settings: Values = {
        "MODE": mode,
        "SEED": dice.getrandbits(32),
        "SHUFFLE": dice.choice([0, 0, 0.01, 0.1, 0.3, 0.5, 0.5]),
        "INTERVAL": dice.choice(["auto", "auto", "auto", "1", "2", "7", "50", "1000", *RULES]),
        "FULL_PERIOD": dice.choice(["auto", "auto", "auto", "1", "2", "5", "100"]),
        "PARTITION_PERIOD": dice.choice([0, 1, 3, 16, 100]),
        "MEMORY_LIMIT": dice.choice(["auto", "auto", "auto", "64K", "1M", "16M"]),
    }
    if mode == "backtrail":
        settings["INTERVAL"] = "auto"
    if mode == "full" and settings["INTERVAL"] != "event-history":
        settings["COPIER"] = dice.choice(["off", "off", "off", "adaptive", "0", "0.5", "1"])
    return settings


def draw_shape(dice: random.Random, objects: int) -> Values:
    largest = dice.choice([8, 100, 100, 2000, 2000, 20 * KIB, 200 * KIB, 4 * MIB])
    largest = min(largest, 16 * MIB // objects)
    return {
        "tokens": max(1, int(objects * dice.choice([0.25, 1, 1, 2, 8]))),
        "clock": dice.randrange(4),
        "unit": dice.choice([1, 1, 1, 2 ** -30, 2 ** 30]),
        "remote": dice.choice([0.05, 0.25, 0.5, 1]),
        "instant": dice.choice([0, 0, 0.1, 0.5]),
        "fan_out": dice.choice([0, 0, 1, 4, 100]),
        "payload": dice.choice([0, 0, 16, 500, 100 * KIB]),
        "slots": dice.choice([1, 2, 8, 30] if largest < 200 * KIB else [1, 2, 6]),
        "largest": largest,
        "renew": dice.choice([0, 0.01, 0.2, 1]),
        "pattern": dice.randrange(5),
        "writes": dice.choice([1, 1, 4]),
        "print": dice.choice([0.001, 0.05, 1]),
        "read": dice.choice([0, 0, 0, 0.001, 0.05]),
        "lend": dice.choice([0, 0.01, 0.2]),
        "early_failure": NO_FAILURE,
        "last_failure": NO_FAILURE,
        "events": 0,
        "ways": 1 << WAYS.index("published states"),
        "share": 0,
        "reach": 0,
    }


def make_stormy(dice: random.Random, case: Case) -> None:
    """Cheap events that are often undone, for the races that only many rollbacks bring out."""
    case.shape.update(largest=dice.choice([8, 100, 2000]), read=0, print=0.01,
                      tokens=case.objects * dice.choice([2, 4]))
    case.settings.update(SHUFFLE=0.5, MEMORY_LIMIT="auto")
    if case.settings["INTERVAL"] in ("50", "1000"):
        case.settings["INTERVAL"] = "auto"


def draw_sharing(case: Case, locks: bool) -> None:
    """With dice of its own, so that a number means the same case in all else."""
    dice = random.Random(f"sharing {case.number}")
    known = [way for way in WAYS if locks or way != "locked list"]
    ways = dice.sample(known, dice.choice([0, 0, 0, 1, 1, 1, 2, 2, 4]))
    if ways and dice.random() < 0.2:
        ways.append(dice.choice(["at commit", "adopt"]))
    case.shape.update(ways=sum(1 << WAYS.index(way) for way in set(ways)),
                      share=dice.choice([0.001, 0.003, 0.01, 0.05, 1]))
    # With SHUFFLE the governor then chooses at random.
    if dice.random() < (0.4 if case.settings["SHUFFLE"] else 0.1):
        case.settings["SPECULATE"] = "auto"


def microseconds_per_event(case: Case) -> float:
    """A rough guess, so that heavy cases get fewer events than light ones."""
    shape, settings = case.shape, case.settings
    block = float(shape["largest"]) / 8
    cost = 1 + float(shape["renew"]) * block / 500 + float(shape["print"])
    cost += 300 * float(shape["read"]) + min(block, float(shape["payload"])) / 2000
    if int(shape["ways"]) > 1:
        cost += min(10, 1000 * float(shape["share"]))
    if settings["MODE"] in ("page", "buddy") or (settings["MODE"] == "auto" and block > 10000):
        cost += 40
    if settings["MODE"] == "full" or settings["FULL_PERIOD"] != "auto" or case.is_hooked:
        cost += block * float(shape["slots"]) / 5000
    if settings["INTERVAL"] in ("50", "1000"):
        cost *= 1 + float(settings["SHUFFLE"]) * float(settings["INTERVAL"]) ** 0.5
    if settings["MEMORY_LIMIT"] == "64K" or settings.get("COPIER", "off") != "off":
        cost += 10
    return cost + (case.threads if case.objects < 4 * case.threads else 0)


def draw_ending(dice: random.Random, case: Case, hops: int, failures: list[int]) -> None:
    """Left alone, a case ends when its tokens reach the time `last` and no event is left."""
    case.shape["last"] = last = hops * float(case.shape["unit"])
    ending = dice.choice(["no events", "end time", "OnGVT", "OnGVT", "failure", "wall timeout"])
    if ending == "end time":
        case.settings["END_TIME"] = dice.choice([last, last * 0.77])
    elif ending == "OnGVT":
        case.shape["events"] = 1 + hops * int(case.shape["tokens"]) // case.objects // 2
    elif ending == "failure":
        case.shape["last_failure"] = dice.choice(failures)
    elif ending == "wall timeout":
        case.wall_timeout = dice.choice([0.001, 0.01, 0.03])


def draw(number: int, microseconds: float, *, hooks: bool = True, crashes: bool = True,
         sharing: bool = False, locks: bool = True) -> Case:
    """The case is meant to take about so many microseconds."""
    dice = random.Random(number)
    objects = dice.choice([1, 2, 3, 5, 8, 8, 16, 16, 33, 64, 250])
    threads = dice.choice([1, 2, 2, 2, 3, 4, 8, 8])
    settings = draw_settings(dice, PLAIN_MODES + (HOOKED_MODES if hooks else []))
    case = Case(number, objects, threads, draw_shape(dice, objects), settings)

    if dice.random() < 0.35:
        make_stormy(dice, case)
    if dice.random() < 0.3:
        room = 4 * (int(case.shape["slots"]) + 1) * (int(case.shape["largest"]) + 16 * KIB)
        settings["AREA_SIZE"] = room + 128 * KIB
    if sharing:
        draw_sharing(case, locks)
    failures = [EXIT, SEND_INTO_PAST] + ([CRASH, ABORT, DOUBLE_FREE] if crashes else [])
    case.shape["early_failure"] = dice.choice(failures)
    events = microseconds / microseconds_per_event(case)
    if sharing:
        uses = random.Random(f"reach {number}").choice([1, 1, 3, 10, 100, events / 4])
        case.shape["reach"] = min(0.25, uses / events)
    if crashes and dice.random() < 0.05:
        # Each loop runs for milliseconds before it is noticed.
        case.shape.update(early_failure=ENDLESS_LOOP, lend=min(0.2, 20 / events))
    draw_ending(dice, case, max(3, int(events / int(case.shape["tokens"]))), failures)
    return case
