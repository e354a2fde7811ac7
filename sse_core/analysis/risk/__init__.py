"""What uncertainty does to a decision: validation, the price of reliability, sample sizes and recourse."""
