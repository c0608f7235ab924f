"""Reading numbers from what a program prints: the right one, or none."""
