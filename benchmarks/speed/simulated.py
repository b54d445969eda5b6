"""The simulated range of the examples."""

from pathlib import Path

from nfrange.drivers import Station

STATION = Station.load(Path(__file__).parents[2] / "examples" / "simulated-station.toml")
