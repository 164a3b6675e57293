"""Rate regions, break-even, scheduling policies, and queues on one link and in a whole network.

Each module states the networks that it needs and takes their mean rates as input. Importing the package
loads neither Numba nor SciPy.
"""

from fdcore.scheduling.policies import POLICIES, Mode, Policy

__all__ = ["POLICIES", "Mode", "Policy"]
