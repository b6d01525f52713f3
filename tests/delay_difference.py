import numpy as np

import fishenv


class DelayDifference(fishenv.Model):
    """Deriso and Schnute's model. Its two classes are the stock's biomass and its numbers."""

    kind = "delay-difference"
    classes = 2
    size_name = "Biomass"
    parameters = {
        "mortality": fishenv.Parameter(positive=True),
        "alpha": fishenv.Parameter(),  # a year takes a fish's weight w to alpha + rho w
        "rho": fishenv.Parameter(most=1.0),
        "recruit_weight": fishenv.Parameter(default=1.0, positive=True),
        "a": fishenv.Parameter(positive=True),  # Beverton and Holt's recruits: aB/(1 + bB)
        "b": fishenv.Parameter(positive=True),
    }

    def next_year(self, stock, fishing_mortality, recruitment):
        p, (biomass, numbers) = self.values, stock
        dying = p["mortality"] + fishing_mortality
        survival = np.exp(-dying)
        recruits = recruitment * p["a"] * biomass / (1 + p["b"] * biomass)
        grown = survival * (p["alpha"] * numbers + p["rho"] * biomass)
        catch = fishing_mortality / dying * (1 - survival) * biomass
        return [grown + p["recruit_weight"] * recruits, survival * numbers + recruits], catch

    def size(self, stock):
        return stock[0]

    def rough_stock(self):
        return [10 / self.values["b"], 5 / self.values["b"]]
