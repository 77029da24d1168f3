"""Time and memory that a year's visit log adds to a second Monday's run: for 15,000 clients, and a tenth.

Run as `python -m tests.benchmarks.log [csv] [xlsx]`.
"""

import csv
import random
import shutil
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

import xlsxwriter

from tests.benchmarks import reading
from tests.benchmarks.processes import measure
from tests.command import ROTEIRO

HEADER = ["ID Visita", "Cód. Cliente", "Cliente", "Vendedor", "Check-in", "Check-out", "Status", "Observação"]
OUTCOMES = ["Realizada"] * 17 + ["Sem pedido", "Não realizada", "Fechado"]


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


def run(folder, out, as_of, *flags):
    command = [ROTEIRO, "run", "clients.csv", "--no-track", "--solvers=exact", "--workers=1", "--cache=cache"]
    return measure(
        [*command, f"--out={out}", f"--as-of={as_of}", "--cycle-start=2026-12-28", *flags], cwd=folder
    )


def main():
    print(
        "| File | Clients | Rows | Seconds without | Added | Peak MB without | Added |",
        "|---" * 7 + "|",
        sep="\n",
    )
    for clients, count in ((1_500, 50_000), (15_000, 500_000)):
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            reading.write(folder / "clients.csv", clients)
            run(folder, "first", "2026-12-28")

            def second(out, *flags, folder=folder):
                shutil.copytree(folder / "first", folder / out, symlinks=True)
                return run(folder, out, "2027-01-04", *flags)

            plain = second("plain")
            for suffix in sys.argv[1:] or ("csv", "xlsx"):
                write(folder / f"log.{suffix}", clients, count)
                logged = second(suffix, f"--log=log.{suffix}")
                cells = [suffix, f"{clients:,}", f"{count:,}"]
                cells += [f"{plain.seconds:.1f}", f"{logged.seconds - plain.seconds:.1f}"]
                cells += [f"{plain.peak_mb:.0f}", f"{logged.peak_mb - plain.peak_mb:.0f}"]
                print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
