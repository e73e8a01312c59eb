"""The SimPy replay. It emits flat records, and never sees the paper's loads or costs."""

from sim.replay.layout import Layout, Variation
from sim.replay.records import NEVER, Records
from sim.replay.running import replay

__all__ = ["NEVER", "Layout", "Records", "Variation", "replay"]
