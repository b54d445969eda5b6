"""A function for --set-state. It gets one row of the table, and returns once the beam is set."""


def steer(state: dict) -> None:
    """Send the state to your own beam controller here. This one only checks it."""
    if not 0 <= state["steer_theta_deg"] <= 60:
        raise ValueError(f"the array cannot steer to {state['name']}")
