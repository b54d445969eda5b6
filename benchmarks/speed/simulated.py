"""The simulated range of the examples, and antennas like those of the reference cases."""

from pathlib import Path

from nfrange.drivers import Station
from nfrange.sim import Array, Horn

STATION = Station.load(Path(__file__).parents[2] / "examples" / "simulated-station.toml")
#: Each with its frequency in hertz.
ANTENNAS = {
    "horn": (Horn(), 9e9),
    "20-degree array": (
        Array(elements=(20, 20), pitch=0.01315, element="dipole", steer_theta_deg=20),
        14.15e9,
    ),
}
