"""Write the example tables beside this file. Every row is made up, and the same on each run."""

import csv
import datetime as dt
import random
import sys
from pathlib import Path

REGIONS = {"north": 0.30, "south": 0.25, "east": 0.25, "west": 0.20}
DIAGNOSES = {
    "cardiac": 0.24,
    "respiratory": 0.20,
    "injury": 0.17,
    "digestive": 0.14,
    "infection": 0.11,
    "renal": 0.08,
    "neurological": 0.06,
}
HEADER = ["sex", "age", "region", "postcode", "diagnosis", "admitted", "charge"]


def pick(rng, weights):
    return rng.choices(list(weights), list(weights.values()))[0]


def admission(rng, regions, diagnoses=DIAGNOSES):
    region = pick(rng, regions)
    return [
        rng.choice("FM"),
        int(rng.triangular(0, 100, 68)),
        region,
        f"{region[0].upper()}{rng.randrange(40):02d}",
        "" if rng.random() < 0.004 else pick(rng, diagnoses),
        dt.date(2025, 1, 1) + dt.timedelta(rng.randrange(365)),
        f"{rng.lognormvariate(6.5, 1.4):.2f}",
    ]


def write(path, header, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])


def main(folder):
    rng = random.Random(2014)
    # The story of the demo: most of the west's records never arrived.
    short_of_west = REGIONS | {"west": 0.06}
    flattened = dict.fromkeys(DIAGNOSES, 1)
    tables = {
        "patients": (short_of_west, DIAGNOSES),
        "patients-last-month": (short_of_west, DIAGNOSES),
        "synthetic": (short_of_west, flattened),
    }
    for name, shape in tables.items():
        write(folder / f"{name}.csv", HEADER, (admission(rng, *shape) for _ in range(20_000)))
    visits = (
        [f"P{patient:05d}", pick(rng, DIAGNOSES)]
        for patient in range(15_000)
        for _ in range(int(rng.paretovariate(1.8)))
    )
    write(folder / "visits.csv", ["patient_id", "diagnosis"], visits)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
