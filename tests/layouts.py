"""Writes one known series in a random layout, with random other columns, as a user might keep
it."""

import csv
from pathlib import Path

import numpy as np
import openpyxl

YEARS = np.arange(1991, 2011)
_DRAWN = np.random.default_rng(16)
CATCH = np.round(3000 * np.exp(_DRAWN.normal(0, 0.25, len(YEARS))), 1)
CPUE = np.round(np.linspace(9, 4, len(YEARS)) * np.exp(_DRAWN.normal(0, 0.1, len(YEARS))), 4)

WORDS = [
    {
        "year": ["Year", "yr", "Fishing year", "Season"],
        "catch": ["Catch", "catches", "Yield", "Removals"],
        "landings": ["Landings", "Landed catch", "Retained"],
        "discards": ["Discards", "Discarded catch", "Dead discards"],
        "cpue": ["CPUE", "Index", "Catch per day", "Survey index", "Abundance index"],
        "effort": ["Effort", "Fishing effort"],
        "total": ["Total", "All fleets", "Sum"],
        "fleets": ["Trawl", "Longline", "Gillnet", "Spain", "Norway", "Fleet 7", "Zed"],
        "fleet": ["Fleet", "Gear", "Country"],
        "month": ["Month", "Quarter"],
        "stock": ["Stock", "Species"],
        "species": ["Cod", "Haddock"],
        "versions": ["standardized", "nominal"],
        "errors": ["CV", "SE", "sd", "std error"],
        "limits": [("low", "high"), ("lower 95", "upper 95"), ("LCL", "UCL"), ("q05", "q95")],
        "others": [
            "Survey hauls", "Survey month", "Number of tows", "TAC", "Catch limit", "Price",
            "Catch value", "SST", "NAO index", "Cumulative catch", "Discard rate", "Vessels",
            "Recruitment index", "log CPUE", "Biomass", "Mean length", "Predicted catch", "Foo",
        ],
    },
    {
        "year": ["Année", "Saison", "An"],
        "catch": ["Captures", "Prises"],
        "landings": ["Débarquements", "Captures débarquées"],
        "discards": ["Rejets"],
        "cpue": ["PUE", "Indice", "Indice d'abondance", "Rendement", "Captures par jour"],
        "effort": ["Effort", "Effort de pêche"],
        "total": ["Total", "Ensemble", "Somme"],
        "fleets": ["Chalut", "Palangre", "Senne", "Bretagne", "Casier"],
        "fleet": ["Flottille", "Engin", "Métier"],
        "month": ["Mois", "Trimestre"],
        "stock": ["Stock", "Espèce"],
        "species": ["Merlu", "Sole"],
        "versions": ["standardisée", "nominale"],
        "errors": ["CV", "écart-type", "erreur"],
        "limits": [("inf", "sup"), ("borne basse", "borne haute")],
        "others": ["Nombre de traits", "Mois de la campagne", "Quota", "Prix", "Température"],
    },
    {
        "year": ["Año", "Temporada"],
        "catch": ["Captura", "Capturas"],
        "landings": ["Desembarques", "Descargas"],
        "discards": ["Descartes"],
        "cpue": ["CPUE", "Índice", "Índice de abundancia", "Captura por día"],
        "effort": ["Esfuerzo"],
        "total": ["Total", "Suma", "Todas las flotas"],
        "fleets": ["Arrastre", "Palangre", "Cerco", "Galicia", "Artesanal"],
        "fleet": ["Flota", "Arte", "País"],
        "month": ["Mes", "Trimestre"],
        "stock": ["Stock", "Especie"],
        "species": ["Merluza", "Sardina"],
        "versions": ["estandarizada", "nominal"],
        "errors": ["CV", "error estándar", "desviación"],
        "limits": [("inferior", "superior"), ("límite inferior", "límite superior")],
        "others": ["Lances", "Mes de la campaña", "Cuota", "Precio", "Profundidad"],
    },
]  # fmt: skip


class Writer:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.words = self.pick(WORDS)
        self.joint, self.flipped = self.pick([" ", "_", "."]), self.maybe()
        self.said = {key: self.pick(choices) for key, choices in self.words.items()}

    def pick(self, choices):
        return choices[self.rng.integers(len(choices))]

    def maybe(self, chance=0.5):
        return self.rng.random() < chance

    def name(self, *words):
        return self.joint.join(words[::-1] if self.flipped else words)

    def noise(self, size=1.0):
        return np.round(size * np.exp(self.rng.normal(0, 0.3, len(YEARS))), 2)

    def shares(self, whole, count):
        """Fixed shares, such as a half and two quarters, are the hardest to tell from a total."""
        fixed = self.pick([[1] * count, [count - 1] + [1] * (count - 1), range(count, 0, -1)])
        weights = [self.noise() if self.maybe(0.8) else 0 * whole + w for w in fixed]
        weights = np.array([0 * whole + w for w in fixed] if self.maybe(0.3) else weights)
        return np.round(whole * weights / weights.sum(axis=0), 2)

    def fleets(self):
        names = self.rng.permutation(self.words["fleets"])[: self.rng.integers(2, 5)].tolist()
        return dict(zip(names, self.shares(CATCH, len(names)), strict=True))

    def catches(self, bare):
        """`bare` is whether the fleets' headings leave out the word for catch."""
        said, kind = self.said, self.rng.integers(5)
        landed, discarded = self.shares(CATCH, 2)
        total = (
            said["total"]
            if bare
            else self.pick([said["catch"], self.name(said["total"], said["catch"])])
        )
        columns = [
            {said["catch"] + self.pick(["", " (t)"]): CATCH},
            {said["landings"]: landed, said["discards"]: discarded},
            {f if bare else self.name(said["catch"], f): v for f, v in self.fleets().items()},
            {said["landings"] + " (t)": landed, said["discards"] + " (kg)": 1000 * discarded},
            {
                self.name(said[part], fleet): values
                for part, whole in (("landings", landed), ("discards", discarded))
                for fleet, values in zip(self.words["fleets"], self.shares(whole, 2), strict=False)
            },
        ][kind]
        if kind and self.maybe():
            columns = columns | {total: CATCH} if self.maybe() else {total: CATCH} | columns
        return columns

    def indices(self):
        name, kind = self.said["cpue"], self.rng.integers(5)
        (low, high), spread = self.said["limits"], 1 + self.noise(0.2)
        better, worse = (self.name(name, version) for version in self.words["versions"])
        error = self.pick([self.said["errors"], self.name(name, self.said["errors"])])
        return [
            {name: CPUE},
            {name: CPUE, error: self.noise(0.2)},
            {self.name(name, low): CPUE / spread, name: CPUE, self.name(name, high): CPUE * spread},
            {worse: CPUE * self.noise(), better: CPUE},
            {self.said["effort"]: CATCH / CPUE},
        ][kind]

    def others(self):
        names = self.rng.permutation(self.words["others"])[: self.rng.integers(4)].tolist()
        columns = {name: self.noise(self.pick([1, 30, 5000])) for name in names}
        return columns | ({"Notes": ["checked"] * len(YEARS)} if self.maybe(0.2) else {})

    def years(self):
        dash = self.pick("/-\u2013\u2014")
        form = self.pick(["{0}", "{0}", "{0}", "{0}.5", "{0}-07-01", "{0}" + dash + "{1:02}"])
        return [form.format(year, (year + 1) % 100) for year in YEARS]

    def table(self, *groups):
        groups = [groups[at] for at in self.rng.permutation(len(groups))]
        columns = {self.said["year"]: self.years()} | {k: v for g in groups for k, v in g.items()}
        return [list(columns), *map(list, zip(*columns.values(), strict=True))]

    def plain(self):
        return {"data": self.table(self.catches(False), self.indices(), self.others())}

    def two_files(self):
        index = self.indices()
        stem = "effort" if self.said["effort"] in index else self.said["cpue"].split()[0]
        stem = "cpue" if stem.startswith(("Ca", "Ab")) else stem
        if len(index) == 1 and self.maybe():
            index = {"JPN_LL": next(iter(index.values()))}
        return {
            f"{self.said['catch']}_x": self.table(self.catches(True)),
            f"{stem}_x": self.table(index),
        }

    def by_fleet(self):
        said, fleets = (
            self.said,
            self.fleets() | ({self.said["total"]: CATCH} if self.maybe() else {}),
        )
        rows = [
            [year, fleet, values[at], CPUE[at]]
            for at, year in enumerate(self.years())
            for fleet, values in fleets.items()
        ]
        return {"data": [[said["year"], said["fleet"], said["catch"], said["cpue"]], *rows]}

    def by_month(self):
        said, parts = self.said, self.shares(CATCH, self.pick([4, 12]))
        rows = [
            [year, month + 1, values[at], values[at] / CPUE[at]]
            for at, year in enumerate(YEARS)
            for month, values in enumerate(parts)
        ]
        return {"data": [[said["year"], said["month"], said["catch"], said["effort"]], *rows]}

    def by_variable(self):
        columns = (self.catches(False) | self.indices()).items()
        rows = [
            [y, name, value] for name, own in columns for y, value in zip(YEARS, own, strict=True)
        ]
        return {"data": [[self.said["year"], "variable", "value"], *rows]}

    def across(self):
        columns = self.catches(False) | self.indices() | self.others()
        return {"data": [[self.said["year"], *YEARS], *([k, *v] for k, v in columns.items())]}

    def merged(self):
        fleets, said = self.fleets(), self.said
        upper = [said["year"], said["catch"], *[""] * (len(fleets) - 1), said["cpue"]]
        lower = ["", *fleets, ""]
        if self.maybe():
            upper[0], lower[0] = lower[0], upper[0]
        return {"data": [upper, lower, *map(list, zip(YEARS, *fleets.values(), CPUE, strict=True))]}

    def two_stocks(self):
        said, (ours, other) = self.said, self.words["species"]
        if self.maybe():
            catches = {
                self.name(said["catch"], s): v for s, v in ((ours, CATCH), (other, self.noise(900)))
            }
            indices = {self.name("CPUE", s): v for s, v in ((ours, CPUE), (other, self.noise()))}
            return {"data": self.table(catches, indices)}
        header, *rows = self.table({said["catch"]: CATCH}, {said["cpue"]: CPUE})
        rows = [[ours, *row] for row in rows] + [[other, row[0], 5.0, 7.0] for row in rows]
        return {"data": [[said["stock"], *header], *rows]}

    def save(self, stem, rows):
        one_header = rows[1][0] not in ("", self.said["year"]) and len(rows) > len(YEARS)
        if one_header and self.maybe(0.2):
            rows = [rows[0], *(rows[at] for at in self.rng.permutation(range(1, len(rows))))]
        if one_header and self.maybe(0.25):
            heading = self.pick([["index"], [""], ["id"], []])  # R's write.table has none
            rows = [heading + rows[0], *([n, *row] for n, row in enumerate(rows[1:], 1))]
        if self.maybe(0.2):
            rows = [["Catch and effort by year"], [], *rows, [], ["Source: the ministry"]]
        rows = [
            [cell.item() if isinstance(cell, np.generic) else cell for cell in row] for row in rows
        ]
        if self.suffix == ".xlsx":
            book = openpyxl.Workbook()
            for row in rows:
                book.active.append(row)
            book.save(stem + self.suffix)
            return
        separator = self.pick(",;\t")
        mark = "," if separator == ";" else "."
        with Path(stem + self.suffix).open("w", newline="", encoding="utf-8") as file:
            for row in rows:
                cells = [f"{c:.4f}".replace(".", mark) if isinstance(c, float) else c for c in row]
                csv.writer(file, delimiter=separator).writerow(cells)

    def write(self, folder):
        """The files, and the stock to choose if there are two."""
        kinds = [self.plain] * 4 + [self.two_files] * 2 + [self.by_fleet, self.by_month]
        kind = self.pick([*kinds, self.by_variable, self.across, self.merged, self.two_stocks])
        self.suffix, files = self.pick([".csv"] * 5 + [".xlsx"]), kind()
        Path(folder).mkdir()
        for stem, rows in files.items():
            self.save(f"{folder}/{stem}", rows)
        stock = self.words["species"][0] if kind == self.two_stocks and self.maybe(0.8) else None
        return [f"{folder}/{stem}{self.suffix}" for stem in files], stock
