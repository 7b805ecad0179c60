"""Compare algorithms over problems and seeds, with the tables and tests that papers use.

from isofront import study

found = study.run("my-study", algorithms=["atlas", "nsga2"], problems=["MMF1"], seeds=5)
print(found)
found.write()
"""

from isofront.study._study import Study, drop, load, run

__all__ = ["Study", "drop", "load", "run"]
