"""The local page of `roteiro ui`: a thin layer over the steps and settings of `roteiro run`."""
