"""Normal laws and spectra that bound a logged error, and the hazard rate that follows from them."""
