# Models with trials, an exposure, weights or a subset, written in plain R. They serve as the oracle
# of the tests, and in bench/agreement.R and bench/recovery.R.

# What own() and cross() read from one period's outcomes `y`, whose sizes are `n` and weights `w`.
# `rate` is the sample's overall rate.
sized_inputs <- function(y, n, w, link, rate) {
  own <- if (link == "log") log((1 + y) / (1 + rate * n)) else y / n
  list(own = own, cross = weighted.mean(own, w * n, na.rm = TRUE))
}

# Runs the interactive model over the rows of the sizes `n`, from the overall `rate`. `theta` has
# omega, alpha1, gamma1 and beta1. `outcome(t, rates)` gives or draws the outcomes of a period.
sized_recursion <- function(theta, link, n, w, rate, outcome) {
  f <- oracle_link(link)
  y <- rates <- n
  rates[1, ] <- rate
  y[1, ] <- outcome(1, rates[1, ])
  for (t in seq_len(nrow(n))[-1]) {
    past <- sized_inputs(y[t - 1, ], n[t - 1, ], w[t - 1, ], link, rate)
    imputed <- sized_inputs(rates[t - 1, ] * n[t - 1, ], n[t - 1, ], w[t - 1, ], link, rate)$own
    own <- ifelse(is.na(past$own), imputed, past$own)
    rates[t, ] <- f$mean(drop(cbind(1, own, past$cross, f$link(rates[t - 1, ])) %*% theta[1:4]))
    y[t, ] <- outcome(t, rates[t, ])
  }
  list(y = y, rates = rates)
}

sized_density <- function(y, rates, n, family, dispersion = NA) {
  switch(family,
    binomial = dbinom(y, n, rates, log = TRUE),
    poisson = dpois(y, n * rates, log = TRUE),
    negbin = dnbinom(y, 1 / dispersion, mu = n * rates, log = TRUE)
  )
}

draw_sized_outcomes <- function(rates, n, family) {
  switch(family,
    binomial = rbinom(length(n), n, rates),
    poisson = rpois(length(n), n * rates),
    negbin = rnbinom(length(n), 5, mu = n * rates)
  )
}

# The log-likelihood of the interactive model with common coefficients, over the `kept` rows.
sized_loglik <- function(theta, data, link, family, w = 0 * data$n + 1, kept = TRUE) {
  mass <- w * kept * !is.na(data$y)
  rate <- sum(mass * data$y, na.rm = TRUE) / sum(mass * data$n)
  rates <- sized_recursion(theta, link, data$n, w, rate, function(t, rates) data$y[t, ])$rates
  sum((mass * sized_density(data$y, rates, data$n, family, theta[5]))[-1, ], na.rm = TRUE)
}

# Coefficients of the interactive model whose equilibrium is near `rate`.
sized_truth <- function(link, rate, cross = TRUE) {
  f <- make.link(link)
  slopes <- c(alpha1 = 0.25, gamma1 = 0.15 * cross)
  if (link != "log") slopes <- slopes / f$mu.eta(f$linkfun(rate)) * (1 - 0.5 * (link != "identity"))
  omega <- 0.6 * f$linkfun(rate) - sum(slopes) * rate * (link != "log")
  c(omega = omega, slopes, beta1 = 0.4)
}

# A list with the outcomes `y` and their sizes `n`, which differ tenfold and change over time.
draw_sized <- function(periods, units, link = "identity", family = "binomial", size = 100,
                       rate = 0.1, seed = 1) {
  withr::local_seed(seed)
  rows <- periods + 30
  scales <- size * 10^seq(-0.5, 0.5, length.out = units)
  n <- round(outer(runif(rows, 0.8, 1.2), scales)) + 1
  colnames(n) <- paste0("u", seq_len(units))
  truth <- sized_truth(link, rate, units > 1)
  draw <- function(t, rates) draw_sized_outcomes(rates, n[t, ], family)
  y <- sized_recursion(truth, link, n, 0 * n + 1, rate, draw)$y
  list(y = y[-(1:30), , drop = FALSE], n = n[-(1:30), , drop = FALSE], truth = truth)
}

fit_sized <- function(formula, data, link = "identity", family = "binomial", ..., common = TRUE) {
  if (family == "binomial") {
    return(gab(formula, data, link = link, common = common, trials = "n", ...))
  }
  poisar(formula, data, link = link, family = family, common = common, exposure = "n", ...)
}

as_long <- function(data) {
  cells <- Filter(is.matrix, data)
  data.frame(id = colnames(data$y)[col(data$y)], t = c(row(data$y)), lapply(cells, c))
}

# Agreement with glm() ----

# Long data without feedback, with any of a size `n`, weights `w` and a subset `kept`. The columns
# `alpha1` and `gamma1` are the lags that glm() needs.
draw_sizes_case <- function(seed) {
  set.seed(seed)
  kind <- agreement_links[[seed %% length(agreement_links) + 1]]
  family <- kind[1]
  units <- pick(c(1, 4, 25))
  periods <- if (units == 25) 30 else 200
  given <- sample(c(TRUE, runif(2) < 0.6))
  cells <- function(values) matrix(values, periods, units)
  by_unit <- function(values) cells(rep(values, each = periods))
  n <- if (given[1]) pick(list(cells(sample(40, periods * units, TRUE)), by_unit(5 * 1:units)))
  n <- n %||% cells(1)
  w <- if (given[2]) pick(list(cells(runif(periods * units, 0.2, 5)), by_unit(runif(units, 1, 9))))
  w <- w %||% cells(1)
  kept <- cells(runif(periods * pick(c(1, units))) < 0.7 | !given[3])
  x <- cells(runif(periods * units, -1, 1))
  level <- if (family == "binomial") 0.5 else 5 / mean(n)
  y <- cells(0)
  for (t in seq_len(periods)) {
    past <- if (t > 1) y[t - 1, ] / n[t - 1, ] else level
    rates <- level * (0.4 + 0.1 * x[t, ]) + 0.25 * past + 0.25 * mean(past)
    y[t, ] <- draw_sized_outcomes(rates, n[t, ], family)
  }
  rate <- if (given[1]) sum(w * kept * y) / sum(w * kept * n) else 0
  inputs <- lapply(seq_len(periods), function(t) {
    sized_inputs(y[t, ], n[t, ], w[t, ], kind[2], rate)
  })
  lagged <- function(name) rbind(NA, do.call(rbind, lapply(inputs[-periods], `[[`, name)))
  colnames(y) <- seq_len(units)
  data <- as_long(list(
    y = y, n = n, w = w, kept = kept, x = x, alpha1 = lagged("own"), gamma1 = cells(lagged("cross"))
  ))
  list(family = family, link = kind[2], given = given, cross = units > 1, data = data)
}

fit_sizes_peer <- function(case) {
  d <- case$data[case$data$kept & case$data$t > 1, ]
  columns <- cbind(omega = 1, alpha1 = d$alpha1, gamma1 = if (case$cross) d$gamma1, x = d$x)
  d$columns <- columns * d$n^(case$family != "binomial" && case$link == "identity")
  arguments <- list(
    formula = (if (case$family == "binomial") cbind(d$y, d$n - d$y) else d$y) ~
      0 + d$columns + offset(log(d$n) * (case$link == "log")),
    weights = d$w, control = glm.control(1e-10, 300),
    mustart = mean(d$y / d$n) * d$n^(case$family != "binomial")
  )
  if (case$family == "negbin") {
    return(do.call(MASS::glm.nb, c(arguments, link = as.name(case$link))))
  }
  do.call(glm, c(arguments, family = list(get(case$family)(case$link))))
}

# The differences from glm() in the log-likelihood, the estimates in standard errors, the standard
# errors and the number of rows. They are NA if glm() fails, or a constraint binds in our fit.
run_sizes_case <- function(seed) {
  case <- draw_sizes_case(seed)
  binary <- case$family == "binomial"
  arguments <- c(
    list(if (case$cross) y ~ own(1) + cross(1) + x else y ~ own(1) + x, case$data, c("id", "t")),
    list(link = case$link, common = TRUE), if (!binary) list(family = case$family),
    setNames(list("n", "w", "kept"), c(if (binary) "trials" else "exposure", "weights", "subset"))[
      case$given
    ]
  )
  fit <- suppressWarnings(do.call(if (binary) gab else poisar, arguments), classes = "gab_warning")
  peer <- tryCatch(suppressWarnings(fit_sizes_peer(case)), error = function(error) NULL)
  gaps <- c(loglik = NA, estimate = NA, error = NA, rows = NA)
  if (!isTRUE(peer$converged) || any(nzchar(fit$status$constraints))) {
    return(gaps)
  }
  d <- case$data[case$data$kept & case$data$t > 1, ]
  rates <- fitted(peer) / d$n^(!binary)
  table <- summary(peer, dispersion = 1)$coefficients
  own <- seq_len(nrow(table))
  replace(gaps, TRUE, c(
    logLik(fit) - sum(d$w * sized_density(d$y, rates, d$n, case$family, 1 / peer$theta)),
    max(abs(coef(fit)[own] - table[, 1]) / table[, 2]),
    max(abs(sqrt(diag(vcov(fit, "fisher")))[own] / table[, 2] - 1)), nobs(fit) - nobs(peer)
  ))
}

sizes_tolerances <- c(1e-3, 0.02, 0.01, 0.5)

# Recovery ----

# Cohorts with feedback: one or several, short and long, with rare and frequent events.
cohort_designs <- function() {
  data.frame(
    units = c(1, 1, 5, 5, 5, 20, 20, 100), periods = c(100, 1000, 40, 200, 200, 30, 100, 40),
    trials = c(1000, 50, 1000, 20, 500, 200, 5, 100),
    rate = c(0.05, 0.1, 0.01, 0.2, 0.004, 0.05, 0.3, 0.02),
    link = c("identity", "logit", "probit", "cloglog"), balanced = c(TRUE, TRUE, TRUE, FALSE)
  )
}

# Like recover_once(), for a design from cohort_designs().
recover_cohorts <- function(seed, design, slow = FALSE, test = TRUE) {
  data <- draw_sized(
    design$periods, design$units, design$link, "binomial", design$trials, design$rate, seed
  )
  set.seed(seed + 1e6)
  if (!design$balanced) data$y[row(data$y) < col(data$y) %% 8 | runif(length(data$y)) < 0.03] <- NA
  data$z <- array(runif(length(data$y)), dim(data$y))
  truth <- data$truth[data$truth != 0]
  terms <- c("own(1)", if (design$units > 1) "cross(1)", "feedback(1)")
  fit <- function(extra = NULL) fit_sized(reformulate(c(terms, extra), "y"), data, design$link)
  judge_recovery(fit, truth, seed, slow, test, "period")
}
