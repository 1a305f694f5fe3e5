"""The paper's model: likelihoods, evidences, mixture and posterior, in that order."""
