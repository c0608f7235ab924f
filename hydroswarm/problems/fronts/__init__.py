"""What the problems of several objectives share."""
