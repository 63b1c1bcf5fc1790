"""What a site was asked for on past days, and what its calendar says of past and coming ones."""
