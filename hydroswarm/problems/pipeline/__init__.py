"""The least-cost design of a water main: pipe diameters and pump heads along a route."""
