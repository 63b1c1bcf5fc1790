"""Learn the batch form of the picker model, after Matusiak, de Koster and Saarinen.

`paper` is the entry. It has the terms chosen (`choice`, by `selection` and `step_down`), has their
coefficients estimated (`mixed`, from `products`), and turns the estimate into a model
(`forecasts`). The other modules say how far to trust it.
"""
