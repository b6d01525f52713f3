"""The estimator `bayes`: a Gaussian-sum filter over the stock and the uncertain parameters."""
