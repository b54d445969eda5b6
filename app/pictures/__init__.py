"""Pictures that are saved to files, for where there is no window."""
