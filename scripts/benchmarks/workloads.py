"""What is measured. Each duration gives a sequential run of a second or two."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Workload:
    name: str
    model: str
    flags: str
    duration: float


def zones(name: str, flags: str, duration: float = 30000) -> Workload:
    return Workload(name, "zones", f"-p 16 {flags}", duration)


FINE = Workload("fine", "phold", "-p 1024", 15000)
COARSE = Workload("coarse", "phold", "-p 1024 --work=4", 500)
SKEW = Workload("skew", "phold", "-p 128 --active=0.5 --work=4", 8000)
PCS = Workload("PCS", "pcs", "-p 256", 150)
SMALL = zones("small", "--state-size=96K")
LARGE = zones("large", "--state-size=16M", 60000)
MOVING = zones("moving", "--state-size=16M --move-every=2000", 60000)
SCATTERED = zones("scattered", "--state-size=16M --hot-pages=0 --scattered=1")
EVERY_PAGE = zones("every page", "--state-size=1M --hot-pages=256", 10000)
