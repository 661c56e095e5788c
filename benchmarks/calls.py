"""Time calls of the Python API in a warm process.

Usage: calls.py check|check_each FOLDER [REFERENCE...]  It prints JSON: the seconds for one BidSet
of the folder, and the rules that each of the first few breaks.
"""

import json
import sys
import time
from pathlib import Path
from statistics import median

import compliance

WARM_UP, SINGLE_CALLS = 3, 18

job, folder, *reference = sys.argv[1:]
files = sorted(Path(folder).iterdir())
options = compliance.Options(qse="QDEMO" if reference else None)  # whose resource it is
times, found = [], []
for file in files[: SINGLE_CALLS if job == "check" else WARM_UP]:
    start = time.perf_counter()
    found.append([each.rule for each in compliance.check([file, *reference], options).findings])
    times.append(time.perf_counter() - start)
if job == "check":
    seconds = median(times[WARM_UP:])
else:
    start = time.perf_counter()
    results = list(compliance.check_each(files, options, reference=reference))
    found = [[each.rule for each in result.findings] for result in results]
    seconds = (time.perf_counter() - start) / len(files)
print(json.dumps({"seconds": seconds, "found": found[:SINGLE_CALLS]}))
