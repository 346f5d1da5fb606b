"""The textbook diseases."""

from typing import Any

from epicordon import Amount, Disease, Stage, hookimpl


class Sir(Disease):
    """Infectious at once, and immune afterwards."""

    name = "sir"

    def stages(self, delta: Any) -> list[Stage]:
        return [Stage("infectious", infectiousness=1, symptomatic=True)]


class Sis(Sir):
    """Infectious at once, and susceptible again afterwards."""

    name = "sis"
    immunity = False


class Seir(Disease):
    """Latent at first, then infectious, and immune afterwards."""

    name = "seir"

    latent_period: Amount
    """The mean time from infection to being infectious."""

    def stages(self, delta: Any) -> list[Stage]:
        return [
            Stage("exposed", onward={"infectious": 1 / self.latent_period}),
            Stage("infectious", infectiousness=1, symptomatic=True),
        ]


class Seair(Seir):
    """As `seir`, but some cases have no symptoms. They last as long, and are never treated."""

    name = "seair"

    asymptomatic_share: Amount = 0.4
    """The share of cases that never have symptoms."""
    asymptomatic_infectiousness: Amount = 0.5
    """How infectious they are, beside a case with symptoms."""

    def stages(self, delta: Any) -> list[Stage]:
        onset, silent = 1 / self.latent_period, self.asymptomatic_share
        branches = {"asymptomatic": silent * onset, "symptomatic": (1 - silent) * onset}
        return [
            Stage("exposed", onward=branches),
            Stage("asymptomatic", infectiousness=self.asymptomatic_infectiousness, removal=delta),
            Stage("symptomatic", infectiousness=1, symptomatic=True),
        ]


@hookimpl
def epicordon_diseases() -> list[type[Disease]]:
    return [Sis, Sir, Seir, Seair]
