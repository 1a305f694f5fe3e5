"""A reader for each family of ROOT classes beyond TH1, TH2 and TH3, from uproot's model."""
