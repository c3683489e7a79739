"""What a mesh and 1+1 are both built of: a switch at each site, and capacity on each link."""
