//! Smoothing, errors, likelihoods and forecast scores.
