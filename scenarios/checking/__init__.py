"""What `isac-twin check` says of a scenario without running it."""
