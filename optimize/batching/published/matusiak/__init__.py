"""The methods of Matusiak, de Koster and Saarinen (2015), sections 4 and 5, as published."""
