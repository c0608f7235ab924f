"""Honey-bee mating optimisation, after Bozorg Haddad, Afshar and Mariño (2008)."""
