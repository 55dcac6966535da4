# The total of N binary units against its Poisson limit, for each of the paper's three theorems, and
# for its counter-example.
#
#   Rscript bench/poisson-limit.R
#
# "distance" is the total variation between the two stationary distributions, and "acf" the largest
# difference in the first five autocorrelations. The last row of each compares two runs of the limit
# itself, which shows the noise.

source("bench/helpers.R")

periods <- 100000
sizes <- c(10, 100, 1000, 10000)

# A long stationary series of totals, simulated in stretches, with a column for each stretch.
totals <- function(model, seed) {
  vapply(
    seq_len(periods / 5000), function(part) rowSums(draw(model, 5000, 1000 * seed + part)),
    numeric(5000)
  )
}

# The distances between two results of `totals()`, in distribution and in autocorrelation.
compare <- function(a, b) {
  top <- max(a, b) + 1
  autocorrelations <- function(x) {
    vapply(1:5, function(lag) cor(c(x[-seq_len(lag), ]), c(x[seq_len(nrow(x) - lag), ])), 0)
  }
  c(
    distance = sum(abs(tabulate(a + 1, top) - tabulate(b + 1, top))) / 2 / length(a),
    acf = max(abs(autocorrelations(a) - autocorrelations(b)))
  )
}

# A network that links each unit to the next 2 log(N) units, and so is doubly stochastic.
circulant <- function(units) {
  degree <- ceiling(2 * log(units))
  from <- rep(seq_len(units), each = degree)
  Matrix::sparseMatrix(from, (from + seq_len(degree) - 1) %% units + 1, x = 1)
}

theorems <- list(
  interactive = function(units) {
    theta <- cbind(
      omega = c(0.3, 0.5) / units, alpha1 = 1 / units, gamma1 = c(0.2, 0.4), beta1 = 0.4
    )
    gab_model(~ own(1) + cross(1) + feedback(1), theta[rep(1:2, units / 2), ])
  },
  network = function(units) {
    theta <- c(omega = 0.4 / units, alpha1 = 1 / units, gamma1_W = 0.35, beta1 = 0.4)
    formula <- ~ own(1) + net(W) + feedback(1)
    environment(formula) <- list2env(list(W = circulant(units)))
    gab_model(formula, theta)
  },
  nonlinear = function(units) {
    gab_model(
      ~ feedback(1) + nonlinear(
        2 * y * lag(y, 2) / N + 0.3 * log1p(lag(y_mean, 2)) + tanh(y_sum / 2) / N
      ),
      c(omega = 0.3 / units, beta1 = 0.3), units
    )
  }
)

for (theorem in names(chosen(theorems))) {
  limit <- quietly(poisson_limit(theorems[[theorem]](max(sizes))))
  reference <- totals(limit, 1)
  rows <- lapply(sizes, function(units) compare(totals(theorems[[theorem]](units), 2), reference))
  cat("\n", theorem, ": ", deparse1(formula(limit)), "\n", sep = "")
  table <- rbind(do.call(rbind, rows), compare(totals(limit, 3), reference))
  print(data.frame(N = c(sizes, "noise"), round(table, 4)), row.names = FALSE)
}

# With alpha fixed, k events are followed by Poisson(c) plus Binomial(k, alpha) of them. That has
# the mean of Poisson(c + alpha k), and in the long run even its marginal law, but less variance.
cat("\ncounter-example: the law of the total after 3 events, with c = 1 and alpha = 0.6\n")
poisson_binomial <- vapply(0:15, function(x) sum(dbinom(0:3, 3, 0.6) * dpois(x - 0:3, 1)), 0)
distances <- vapply(sizes, function(units) {
  total <- totals(gab_model(~ own(1), c(omega = 1 / units, alpha1 = 0.6), units), 4)
  after <- total[-1, ][total[-nrow(total), ] == 3]
  shares <- tabulate(after + 1, 16) / length(after)
  c(sum(abs(shares - dpois(0:15, 1 + 0.6 * 3))), sum(abs(shares - poisson_binomial))) / 2
}, c(to_poisson = 0, to_poisson_plus_binomial = 0))
print(data.frame(N = sizes, round(t(distances), 4)), row.names = FALSE)
