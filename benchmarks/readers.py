"""How the engine's readers scale: CPU time and peak memory at ten times the usual size, on simulated files."""

import json
import tempfile
from pathlib import Path

import openpyxl
from reader_growth import HEADER, growth

from reliab.files.tables import Numbers, Times, read_table
from reliab.margins.formula import Formula
from reliab.study.document import load
from reliab.study.plan import make_plan
from reliab.trees import read_open_psa


def tree_study(size, **keys):
    gates = {f"g{i}": {"and": [f"e{i}", f"e{i + 1}"]} for i in range(0, size, 2)}
    tree = {"kind": "fault_tree", "gates": gates | {"top": {"or": list(gates)}}, **keys}
    return {"reliab": 1, "analyses": {"tree": tree}}


def study_file(path, size):
    events = {f"e{i}": {"rate": f"{i + 1} FIT", "repair_time": "8 h"} for i in range(size)}
    path.write_text(json.dumps(tree_study(size, events=events), indent=1).replace('"', ""))
    return lambda: make_plan(load(path))


def event_table(path, size):
    path.write_text("name;rate (FIT);MTTR (h)\n" + "".join(f"e{i};{i},5;8\n" for i in range(size)))
    study = tree_study(size, event_table={"file": str(path)})
    return lambda: make_plan(load(study))


def open_psa(path, size):
    gates = "".join(
        f'<define-gate name="g{i}"><or><basic-event name="e{i}"/><gate name="g{i + 1}"/></or></define-gate>\n'
        f'<define-basic-event name="e{i}"><float value="1e-6"/></define-basic-event>\n'
        for i in range(size)
    )
    last = f'<define-gate name="g{size}"><basic-event name="e0"/></define-gate>'
    path.write_text(f'<opsa-mef><define-fault-tree name="t">{gates}{last}</define-fault-tree></opsa-mef>')
    return lambda: read_open_psa(path).fault_tree()


def read_log(path):
    return read_table(path, expect=["time"]).read(Times("time"), Numbers("error", "m"))


def csv_table(path, size):
    rows = (f"13.04.2024 {i // 3600 % 24}:{i // 60 % 60:02}:{i % 60:02};{i},25\r\n" for i in range(size))
    path.write_text("time;error (m)\r\n" + "".join(rows), encoding="utf-16")
    return lambda: read_log(path)


def workbook(path, size):
    book = openpyxl.Workbook()
    for row in [("time", "error (m)"), *((i, i + 0.25) for i in range(size))]:
        book.active.append(row)
    book.save(path)
    return lambda: read_log(path)


def formula(path, size):
    text = "min(" + ", ".join(f"{i} - x{i}**2" for i in range(size)) + ")"
    return lambda: Formula(text)


READERS = {
    "Study file": (study_file, 1000, "events"),
    "Table of failure data": (event_table, 2000, "events"),
    "Open-PSA": (open_psa, 5000, "gates"),
    "CSV with dates, in UTF-16": (csv_table, 30_000, "rows"),
    "Workbook": (workbook, 5000, "rows"),
    "Formula": (formula, 200, "terms"),
}


def main():
    print(HEADER)
    with tempfile.TemporaryDirectory() as folder:
        for name, (write, size, counted) in READERS.items():
            cells = growth(write(Path(folder, "usual"), size), write(Path(folder, "large"), 10 * size))
            print(f"| {name} | {size:,} {counted} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
