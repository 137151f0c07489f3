"""What a network would detect at each point, predicted without flying anything."""
