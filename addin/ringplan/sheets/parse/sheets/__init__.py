"""Turn each input sheet's rows into its part of the plan."""
