"""Time and memory that reading a year's visit log adds, for 15,000 clients and for a tenth of them.

Run as `python -m tests.benchmarks.log [csv] [xlsx]`.
"""

import csv
import random
import subprocess
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

import xlsxwriter

from tests.benchmarks import reading

HEADER = ["ID Visita", "Cód. Cliente", "Cliente", "Vendedor", "Check-in", "Check-out", "Status", "Observação"]
OUTCOMES = ["Realizada"] * 17 + ["Sem pedido", "Não realizada", "Fechado"]
# Each reading has a process of its own. Writing 5 to clear_refs resets its peak memory.
SCRIPT = """
import re, sys, time
from datetime import date
from pathlib import Path
from flows.inputs.log import read_log
from flows.settings import Settings
from geo.sheets import read_clients

def peak_mb():
    return int(re.search(r"VmHWM:\\s+(\\d+)", Path("/proc/self/status").read_text())[1]) / 1000

sheet, settings = read_clients(sys.argv[1]), Settings(log=sys.argv[2])
Path("/proc/self/clear_refs").write_text("5")
before, cpu, wall = peak_mb(), time.process_time(), time.perf_counter()
log = read_log(settings, sheet, date(2027, 1, 4))
assert not log.warnings, log.warnings
print(len(log.visits), time.process_time() - cpu, time.perf_counter() - wall, peak_mb() - before)
"""


def rows(clients, count):
    """Yield visits as a CRM exports them: times to the second, and a note of its own in one row of five."""
    draw, listed = random.Random(0), list(reading.rows(clients))
    for number in range(count):
        code, name, _, rep, *_ = listed[number % clients]
        day = datetime.fromisoformat("2026-01-05") + timedelta(days=number * 360 // count)
        arrived = day + timedelta(seconds=draw.randrange(8 * 3600, 18 * 3600))
        left = arrived + timedelta(seconds=draw.randrange(300, 2400))
        note = f"Pediu a tabela de preços nº {number}" if number % 5 == 0 else ""
        yield [number + 1, code, name, rep, arrived, left, draw.choice(OUTCOMES), note]


def write(path, clients, count):
    if path.suffix == ".csv":
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, delimiter=";")
            writer.writerow(HEADER)
            for row in rows(clients, count):
                writer.writerow([*row[:4], *(f"{time:%d/%m/%Y %H:%M:%S}" for time in row[4:6]), *row[6:]])
    else:
        with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy hh:mm:ss"}) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, HEADER)
            for index, row in enumerate(rows(clients, count), start=1):
                sheet.write_row(index, 0, row)


def main():
    print("| File | Clients | Rows | CPU s | Wall s | Added MB |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for suffix in sys.argv[1:] or ("csv", "xlsx"):
            for clients, count in ((1_500, 50_000), (15_000, 500_000)):
                sheet, log = Path(folder, "clients.csv"), Path(folder, f"log.{suffix}")
                reading.write(sheet, clients)
                write(log, clients, count)
                output = subprocess.check_output([sys.executable, "-c", SCRIPT, sheet, log], text=True)
                found, cpu, wall, added = map(float, output.split())
                assert found == count
                print(
                    f"| {suffix} | {clients:,} | {count:,} | {cpu:.2f} | {wall:.2f} | {added:.0f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
