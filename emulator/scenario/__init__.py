"""What a run is made from: keys, units, injections and input series."""
