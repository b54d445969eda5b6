"""Motion controllers, and the axes that a station makes of their motors."""
