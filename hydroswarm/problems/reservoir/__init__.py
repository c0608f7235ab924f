"""One reservoir, operated month by month for water supply or hydropower."""
