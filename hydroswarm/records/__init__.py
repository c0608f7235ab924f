"""Files as people save them, read into monthly series and tables with units."""
