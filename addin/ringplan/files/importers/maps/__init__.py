"""From a map of fibre to a network. Only ``sniff`` may be imported before a map is read."""
