"""A user's own model with named variables and outputs."""


def tank(v):
    if v["diameter"] > 19:
        raise ValueError("no crane reaches so far")
    price = {"steel": 900, "concrete": 700}[v["material"]]
    diameter = v["diameter"]
    return {"cost": price * v["count"] * diameter, "volume": 3 * v["count"] * diameter * diameter}
