"""From a scenario's text to checked keys, with messages that name the line."""
