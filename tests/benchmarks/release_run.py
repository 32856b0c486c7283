"""One search with whichever Spreadwise is on the path. It answers in the file that asked."""

import logging
import pickle
import sys
import time
from pathlib import Path

import spreadwise

logging.disable(logging.WARNING)
file = Path(sys.argv[1])
land, budget, species, effort = pickle.loads(file.read_bytes())
options = {"species": spreadwise.Species(**species), "search": spreadwise.Search(effort=effort)}
start = time.perf_counter()
result = spreadwise.select_parcels(*land, budget, conserved_field="conserved", **options)
file.write_bytes(pickle.dumps((time.perf_counter() - start, result.expected, result.gap)))
