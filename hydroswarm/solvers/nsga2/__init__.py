"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan 2002), with an archive of the whole run."""
