# The models written slowly and obviously in plain R. Coefficients are found by their names, and
# nothing here calls the package.

oracle_link <- function(link) {
  switch(link,
    identity = list(link = identity, mean = identity, enter = identity),
    logit = list(link = qlogis, mean = plogis, enter = identity),
    probit = list(link = qnorm, mean = pnorm, enter = identity),
    cloglog = list(
      link = function(p) log(-log1p(-p)), mean = function(x) -expm1(-exp(x)), enter = identity
    ),
    log = list(link = log, mean = exp, enter = log1p)
  )
}

# Row i of `weights` times `x`, over the units that are `seen`.
oracle_average <- function(weights, x, seen) {
  weights <- weights * rep(seen, each = nrow(weights))
  ifelse(rowSums(weights) > 0, weights %*% ifelse(seen, x, 0) / rowSums(weights), 0)
}

# The means of every unit in every period, for `init = "mean"`. `W` is a matrix or a list of them,
# and `x` a named list of covariates, each a vector or a matrix.
oracle_means <- function(y, theta, link = "identity", W = NULL, x = list(), level = NULL) {
  y <- as.matrix(y)
  f <- oracle_link(link)
  units <- ncol(y)
  theta <- if (is.matrix(theta)) theta else t(replicate(units, theta, simplify = TRUE))
  terms <- grep("_decay$", colnames(theta), value = TRUE, invert = TRUE)
  covariates <- sub("_weight$", "", terms) %in% names(x)
  terms <- terms[grepl("^(alpha|gamma|delta|beta)", terms) | covariates]
  together <- all(theta[, "omega"] == theta[1, "omega"])
  means <- if (together) rep(mean(y, na.rm = TRUE), units) else colMeans(y, na.rm = TRUE)
  level <- level %||% pmin(pmax(means, 1e-8), oracle_top(y, link))
  begin <- oracle_begin(y, colnames(theta))
  state <- list(y = y, mean = y * NA_real_, level = level, f = f, W = W)
  averages <- lapply(setNames(nm = terms), oracle_decay_start, x, state)
  for (t in seq_len(nrow(y))) {
    eta <- theta[, "omega"]
    for (name in terms) {
      bare <- sub("_weight$", "", name)
      input <- if (bare %in% names(x)) {
        as.matrix(x[[bare]])[t, ]
      } else {
        oracle_regressor(bare, t - as.integer(gsub("\\D", "", bare)), state)
      }
      if (bare != name) {
        rate <- ifelse(t < begin, 1, theta[, paste0(bare, "_decay")])
        input <- averages[[name]] <- rate * averages[[name]] + (1 - rate) * input
      }
      eta <- eta + theta[, name] * input
    }
    state$mean[t, ] <- ifelse(t < begin, level, f$mean(eta))
  }
  state$mean
}

# A decay term starts at the initial mean or, for a covariate, at its mean over observed outcomes.
oracle_decay_start <- function(name, x, state) {
  values <- x[[sub("_weight$", "", name)]]
  if (is.null(values)) {
    return(state$f$enter(state$level))
  }
  seen <- !is.na(state$y)
  if (NCOL(values) == 1) mean(values[rowSums(seen) > 0]) else colSums(values * seen) / colSums(seen)
}

oracle_top <- function(y, link) {
  if (link != "log" && all(y %in% c(0, 1, NA))) 1 - 1e-8 else Inf
}

# Each unit's first row in the likelihood.
oracle_begin <- function(y, names) {
  initial_rows <- max(0, as.integer(gsub("\\D", "", grep("^(alpha|gamma)", names, value = TRUE))))
  apply(!is.na(y), 2, which.max) + initial_rows
}

oracle_regressor <- function(name, t, state) {
  units <- ncol(state$y)
  mean <- if (t < 1) state$level else state$mean[t, ]
  y <- if (t < 1) state$level else state$y[t, ]
  if (startsWith(name, "beta")) {
    return(state$f$link(mean))
  }
  if (startsWith(name, "alpha")) {
    return(state$f$enter(ifelse(is.na(y), mean, y)))
  }
  of_y <- startsWith(name, "gamma")
  if (of_y && all(is.na(y))) {
    return(oracle_regressor(name, t - 1, state))
  }
  W <- if (is.list(state$W)) state$W[[max(t, 1)]] else state$W
  weights <- if (grepl("_", name)) W else matrix(1, units, units)
  oracle_average(weights, state$f$enter(if (of_y) y else mean), !is.na(y) | all(is.na(y)))
}

# Each term of the log-likelihood, and 0 where there is none.
oracle_terms <- function(y, theta, link = "identity", family = "bernoulli", ...) {
  y <- as.matrix(y)
  mean <- oracle_means(y, theta, link, ...)
  terms <- switch(family,
    bernoulli = dbinom(y, 1, mean, log = TRUE),
    poisson = dpois(y, mean, log = TRUE),
    negbin = dnbinom(y, size = 1 / rbind(theta)[, "dispersion"][1], mu = mean, log = TRUE)
  )
  ifelse(is.na(y) | row(y) < oracle_begin(y, colnames(rbind(theta)))[col(y)], 0, terms)
}

oracle_loglik <- function(...) {
  sum(oracle_terms(...))
}

# The maximum of a dense profile likelihood over beta, for one unit of the interactive model.
oracle_profile <- function(series, crowd, step = 0.15) {
  n <- length(series)
  regressors <- cbind(1, series[-n], crowd[-n])
  # Stick-breaking maps the unit cube onto the constraints.
  shares <- function(v) c(v[1], (1 - v[1]) * v[2], (1 - v[1]) * (1 - v[2]) * v[3])
  best <- -Inf
  for (beta in 1 - exp(-seq(0, log(n) + 4, by = step))) {
    summed <- apply(regressors, 2, stats::filter, beta, "recursive")
    base <- mean(series) * beta^seq_len(n - 1) + 1e-8 * summed[, 1] + series[-1] - 1
    summed <- summed * (1 - beta - 2e-8)
    loss <- function(v) -sum(log(abs(base + summed %*% shares(v))))
    gradient <- function(v) {
      g <- -colSums(summed / drop(base + summed %*% shares(v)))
      c(
        g[1] - v[2] * g[2] - (1 - v[2]) * v[3] * g[3], (1 - v[1]) * (g[2] - v[3] * g[3]),
        (1 - v[1]) * (1 - v[2]) * g[3]
      )
    }
    start <- c(mean(series) / 2, 0.1, 0.1)
    best <- max(best, -nlminb(start, loss, gradient, lower = 0, upper = 1)$objective)
  }
  best
}

`%||%` <- function(x, y) if (is.null(x)) y else x
