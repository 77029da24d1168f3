"""From rows to clients, depots and homes, or to the reason why a row is not planned."""
