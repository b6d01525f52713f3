"""Time and memory to read one stock from exports of up to 50 MB, beside pandas reading them whole.

    python experiments/large_export.py

One has narrow rows, as CMSY's files do, and one has the 130 columns of an ICES export. It needs
Linux to measure memory.
"""

import tempfile
from pathlib import Path

from startup import cost

HEADERS = {
    "narrow": "Stock,yr,ct,bt",
    "wide": "FishStock,Year,Catches,StockSize" + "".join(f",Custom{n}" for n in range(126)),
}
READ = (
    "from fishenv import Data; from fishenv.data.series import read_series; "
    "read_series(Data('export.csv', stock='stock-7'))"
)
PEER = "import pandas; pandas.read_csv('export.csv').groupby('{}').get_group('stock-7')"


def write(path: Path, header: str, megabytes: int) -> None:
    rest = ",0.25,," * ((header.count(",") - 3) // 3)
    with path.open("w") as file:
        file.write(header + "\n")
        stock = 0
        while file.tell() < megabytes * 10**6:
            stock += 1
            for year in range(1971, 2021):
                file.write(f"stock-{stock},{year},{year % 97 + 500}.5,{year % 13 + 20}.25{rest}\n")


if __name__ == "__main__":
    print("| Rows | MB | Seconds | pandas's | Peak MB | pandas's |\n|---|---|---|---|---|---|")
    for name, header in HEADERS.items():
        for megabytes in (5, 50):
            with tempfile.TemporaryDirectory() as folder:
                write(Path(folder, "export.csv"), header, megabytes)
                ours = cost(["-c", READ], folder)
                peer = cost(["-c", PEER.format(header.partition(",")[0])], folder)
            figures = f"{ours[0]:.1f} | {peer[0]:.1f} | {ours[1]:.0f} | {peer[1]:.0f}"
            print(f"| {name} | {megabytes} | {figures} |", flush=True)
