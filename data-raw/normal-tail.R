# Prints the polynomial of src/core/base/normal_lanes.h, and its largest error.
#
#   Rscript data-raw/normal-tail.R
#
# With z >= 0, the normal hazard exceeds z by f(t) / (z + shift), for t = (z - shift) / (z + shift).
# f is interpolated at Chebyshev's points.

shift <- 4
terms <- 24

# The normal hazard minus z. Laplace's continued fraction is used where subtraction would cancel.
excess <- function(z) {
  fraction <- Reduce(function(below, depth) depth / (z + below), 3000:1, 0)
  ifelse(z < 1, dnorm(z) / pnorm(-z) - z, fraction)
}

# The function to interpolate, for t from -1 to 1.
f <- function(t) {
  z <- shift * (1 + t) / (1 - t)
  excess(z) * (z + shift)
}

nodes <- cospi((seq_len(terms) - 0.5) / terms)
coefficients <- solve(outer(nodes, seq_len(terms) - 1, `^`), f(nodes))
t <- seq(-1, 0.9999, length.out = 5000)
fitted <- Reduce(function(sum, coefficient) sum * t + coefficient, rev(coefficients), 0)
cat(toString(sprintf("%.17g", coefficients)), "\n")
message("Largest relative error: ", signif(max(abs(fitted / f(t) - 1)), 2))
