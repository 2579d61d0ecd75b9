"""The workloads, whose objects grow with the cores. On two cores they are those of `make bench`."""

from dataclasses import dataclass, replace

MIB = 1 << 20
# Each object's state shrinks until all of it fits this, and its checkpoints as much again.
MOST_STATE_BYTES = 512 * MIB


@dataclass(frozen=True)
class Workload:
    name: str
    model: str
    objects_per_core: int
    flags: str
    warm_up_events: int  # these two for each core
    span_events: int
    longest_ms: int  # of the warm-up, and of the span
    state_bytes: int = 0
    stall_ms: int = 0

    def arguments(self, cores: int) -> list[str]:
        """The run does not end by itself."""
        objects = self.objects_per_core * cores
        words = ["-p", str(objects), "--duration=1e12", *self.flags.split()]
        if self.state_bytes:
            words.append(f"--state-size={min(self.state_bytes, MOST_STATE_BYTES // objects)}")
        return words


COARSE = Workload("coarse", "phold", 512, "--work=4", 8000, 12000, 250)
LARGE = Workload("large", "zones", 8, "--work=4", 10000, 10000, 4000, 16 * MIB)

WORKLOADS = {each.name: each for each in [
    COARSE,
    replace(COARSE, name="printing", flags="--work=4 --print-every=10"),
    Workload("short", "phold", 512, "--work=0.3", 40000, 50000, 200),
    Workload("fine", "phold", 512, "", 60000, 90000, 200),
    Workload("skew", "phold", 64, "--work=4 --active=0.5", 12000, 10000, 250),
    LARGE,
    # The span is one move of every object's zone.
    replace(LARGE, name="moving", flags="--work=4 --move-every=2000", warm_up_events=8000,
            span_events=16000),
    replace(COARSE, name="stall", stall_ms=10),
]}
