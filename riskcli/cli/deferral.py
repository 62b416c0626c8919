"""Two parts of NumPy that riskcli never uses are imported only if something else does.

`scipy.special` runs `from numpy import *`, which loads NumPy's Fortran wrapper generator and its test tools: a sixth
of a short run. This changes `sys.modules`, so only the command does it, never `import riskcli`.
"""

import sys
from importlib import util

_UNUSED = ("f2py", "testing")


def defer_unused_numpy() -> None:
    import numpy

    for name in _UNUSED:
        spec = None if f"numpy.{name}" in sys.modules else util.find_spec(f"numpy.{name}")
        if spec and spec.loader:
            spec.loader = util.LazyLoader(spec.loader)
            sys.modules[spec.name] = module = util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)
