"""The SimPy replay. It emits flat records, and never sees the paper's loads or costs."""

from sim.replay.realization import Realization
from sim.replay.records import NEVER, Records
from sim.replay.running import replay
from sim.replay.schedule import Schedule

__all__ = ["NEVER", "Realization", "Records", "Schedule", "replay"]
