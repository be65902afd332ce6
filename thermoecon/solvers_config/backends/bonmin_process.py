"""The process in which Bonmin runs: `python bonmin_process.py FOLDER`.

Bonmin prints from C, takes over Ctrl-C for good and stays aborted afterwards, so it gets a process of its own.
This file is run by path and imports nothing from thermoecon, which keeps its start quick.
"""

import json
import sys
from pathlib import Path

import casadi as ca


def main(folder: Path) -> None:
    request = json.loads((folder / "request.json").read_text())
    functions = {path.stem: ca.Function.load(str(path)) for path in folder.glob("*.casadi")}
    nlp = functions.pop("nlp")
    solver = ca.nlpsol("bonmin", "bonmin", nlp, request["settings"] | functions)
    answer = solver(**request["arguments"])
    reply = {"status": solver.stats()["return_status"], "point": answer["x"].nonzeros()}
    (folder / "reply.json").write_text(json.dumps(reply))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
