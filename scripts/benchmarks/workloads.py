"""What is measured. Each duration gives a sequential run of a few seconds at most."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Workload:
    name: str
    model: str
    flags: str
    duration: float
    event_microseconds: float = 0
    end_time: str = ""  # for a model without --duration


def zones(name: str, flags: str, duration: float = 30000) -> Workload:
    return Workload(name, "zones", f"-p 16 {flags}", duration, 4)


FINE = Workload("fine", "phold", "-p 1024", 15000)
COARSE = Workload("coarse", "phold", "-p 1024", 600, 4)
SKEW = Workload("skew", "phold", "-p 128 --active=0.5", 8000, 4)
PCS = Workload("PCS", "pcs", "-p 256", 80)
SMALL = zones("small", "--state-size=96K")
LARGE = zones("large", "--state-size=16M", 50000)
MOVING = zones("moving", "--state-size=16M --move-every=2000", 50000)
SCATTERED = zones("scattered", "--state-size=16M --hot-pages=0 --scattered=1", 1500)
EVERY_PAGE = zones("every page", "--state-size=1M --hot-pages=256", 25000)
