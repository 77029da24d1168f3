"""What a cell means: dates, weekdays, hours, frequencies, priorities and yes or no."""
