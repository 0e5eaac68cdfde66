"""Many independent runs: here, on this machine's cores or on a cluster, and each only once.

def sold_mwh(study: Study, price: float) -> float: ...

Executor(workers=2).map(partial(sold_mwh, study), [10.0, 20.0], returns=float)
"""

from heatmarket.studies.executor.dispatch import Executor, Shelf
from heatmarket.studies.executor.pools import WorkerError, usable_cores
from heatmarket.studies.executor.records import Array
from heatmarket.studies.run import Progress

__all__ = ["Array", "Executor", "Progress", "Shelf", "WorkerError", "usable_cores"]
