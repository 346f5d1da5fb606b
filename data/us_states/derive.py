"""Sum the flights by state, and write `flights.csv` and `states.csv` beside this file."""

from pathlib import Path

import pandas as pd

HERE = Path(__file__).parent
# The postal codes, in the order of the Census table.
CODES = (
    "AL AK AZ AR CA CO CT DE DC FL GA HI ID IL IN IA KS KY LA ME MD MA MI MN MS MO MT NE NV NH NJ "
    "NM NY NC ND OH OK OR PA RI SC SD TN TX UT VT VA WA WV WI WY PR"
)
# These airports have flights, and no state in the airport table.
MISSING_STATES = {"CLD": "CA", "HHH": "SC", "MQT": "MI", "SCE": "PA"}


def main() -> None:
    census = pd.read_csv(HERE / "population_engineers_hurricanes.csv")
    census = census.set_axis(CODES.split()).rename(columns={"state": "name"})
    airports = pd.read_csv(HERE.parent / "us_flights/airports.csv", index_col="iata")
    airports["state"] = airports["state"].fillna(pd.Series(MISSING_STATES))
    routes = pd.read_csv(HERE.parent / "us_flights/routes.csv")

    ends = {end: routes[end].map(airports["state"]) for end in ("origin", "destination")}
    flights = routes.assign(**ends).groupby(list(ends), as_index=False)["count"].sum()
    counted = flights[list(ends)].isin(census.index).all(axis=1)
    flights = flights[counted & (flights["origin"] != flights["destination"])]
    flights.rename(columns={"count": "flights"}).to_csv(HERE / "flights.csv", index=False)

    served = airports.loc[routes["origin"].unique()]
    centres = served.groupby("state")[["latitude", "longitude"]].mean().round(2)
    states = census[["name", "population"]].join(centres, how="inner").sort_index()
    states.to_csv(HERE / "states.csv", index_label="id")


if __name__ == "__main__":
    main()
