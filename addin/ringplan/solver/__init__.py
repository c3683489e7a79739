"""From a plan to audited designs. SCIP lives here alone."""
