"""The plan on paper: its cost and constraints, and four ways to find one."""

from optimizer.paper import Assessment, assess
from optimizer.solution import Solution
from optimizer.solver import solve

__all__ = ["Assessment", "Solution", "assess", "solve"]
