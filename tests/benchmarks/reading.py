"""Time and memory of reading a client file, beside pandas and GeoPandas, which only load its cells.

Run as `python -m tests.benchmarks.reading [ROWS ...]`.
"""

import csv
import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path

import xlsxwriter

HEADER = ["Código", "Cliente", "Endereço", "Vendedor", "Dia da Semana", "Sequência", "Latitude", "Longitude"]
DAYS = ["2ª feira", "3ª feira", "4ª feira", "5ª feira", "6ª feira"]
ROTEIRO = "from geo.sheets import read_clients", "read_clients(path).listings"
PEERS = {
    ".csv": ("import pandas", "pandas.read_csv(path, sep=';', decimal=',', encoding='cp1252')"),
    ".xlsx": ("import pandas", "pandas.read_excel(path, engine='calamine')"),
    ".geojson": ("import geopandas", "geopandas.read_file(path)"),
}
# Each reading has a process of its own. VmHWM, unlike ru_maxrss, is not inherited from this one.
SCRIPT = """
import re, sys, time
{}
path, started = sys.argv[1], time.process_time()
rows = len({})
peak_kb = re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]
print(rows, time.process_time() - started, int(peak_kb) / 1000)
"""


def rows(count):
    """Yield reps all over Brazil's south-east, with 30 stops on each of five days."""
    draw = random.Random(0)
    for number in range(count):
        if number % 150 == 0:
            lat, lon = draw.uniform(-26, -16), draw.uniform(-52, -42)
        place = round(lat + draw.uniform(-0.1, 0.1), 6), round(lon + draw.uniform(-0.1, 0.1), 6)
        route = f"Vendedor {number // 150}", DAYS[number // 30 % 5], number % 30 + 1
        yield [f"{number:06}", f"Padaria São João {number}", f"Rua das Flores, {number}", *route, *place]


def write(path, count):
    if path.suffix == ".csv":
        with path.open("w", encoding="cp1252", newline="") as file:
            commas = ([*row[:6], *(str(value).replace(".", ",") for value in row[6:])] for row in rows(count))
            csv.writer(file, delimiter=";").writerows([HEADER, *commas])
    elif path.suffix == ".xlsx":
        with xlsxwriter.Workbook(path) as book:
            sheet = book.add_worksheet()
            for index, row in enumerate([HEADER, *rows(count)]):
                sheet.write_row(index, 0, row)
    else:
        features = [
            {
                "type": "Feature",
                "properties": dict(zip(HEADER, row[:6], strict=False)),
                "geometry": {"type": "Point", "coordinates": [row[7], row[6]]},
            }
            for row in rows(count)
        ]
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def cost(reader, path, count):
    output = subprocess.check_output([sys.executable, "-c", SCRIPT.format(*reader), path], text=True)
    found, seconds, peak_mb = map(float, output.split())
    assert found == count
    return seconds, peak_mb


def main():
    print("| File | Rows | CPU s | Peak MB | Peer CPU s | Peer peak MB |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for suffix, peer in PEERS.items():
            for count in map(int, sys.argv[1:] or (20_000, 100_000, 200_000)):
                path = Path(folder, f"clients{suffix}")
                write(path, count)
                (seconds, peak), (peer_seconds, peer_peak) = (cost(r, path, count) for r in (ROTEIRO, peer))
                ours = f"{seconds:.1f} | {peak:.0f}"
                print(
                    f"| {suffix[1:]} | {count:,} | {ours} | {peer_seconds:.2f} | {peer_peak:.0f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
