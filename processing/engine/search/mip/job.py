"""One solve, described by files in a folder: what the child process does."""

from __future__ import annotations

import json
import time
from dataclasses import asdict
from pathlib import Path

from .adapter import choose_solver
from .formulation import formulate
from .instance import Instance


def run(folder: Path) -> None:
    request = json.loads((folder / "request.json").read_text())
    solver = choose_solver(request["solver"])
    model = formulate(Instance.load(folder / "instance.npz"))
    result = model.program.solve(solver, request["deadline"] - time.time(), folder)
    bought = [a for a, y in model.y.items() if result.solved and (y.value() or 0) > 0.5]
    (folder / "answer.json").write_text(json.dumps({**asdict(result), "bought": bought}))
