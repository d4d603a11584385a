"""The RTO West company rate model, after its narrative's sections F to N."""
