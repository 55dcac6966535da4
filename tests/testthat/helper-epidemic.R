# Endemic-epidemic models in plain R. Nothing here calls the package.

# The weights D^-power. `normalise` is as in net().
plain_weights <- function(D, power, normalise = TRUE) {
  W <- ifelse(D > 0 & is.finite(D), D^-power, 0)
  if (identical(normalise, "source")) t(t(W) / pmax(colSums(W), 1e-300)) else W
}

# A term of an epidemic model. `weight` is a number or a matrix of periods by units, and `W` is NULL
# for the unit's own outcomes. The rows of `W` are normalised unless it is `summed`.
plain_term <- function(weight, W = NULL, summed = FALSE, lag = 1, rate = 0) {
  list(weight = weight, W = W, summed = summed, lag = lag, rate = rate)
}

# What each term adds to each mean, as an array of periods by units by terms. The first term is
# `endemic`, and the last is the feedback. With `draw`, missing outcomes are drawn as it goes, and
# the result is those outcomes.
plain_parts <- function(y, endemic, terms, beta = 0, initial = mean(y, na.rm = TRUE), draw = NULL) {
  at <- function(x, t) array(x, dim(y))[t, ]
  begin <- apply(!is.na(y), 2, which.max) + max(vapply(terms, `[[`, 0, "lag"))
  parts <- array(NA_real_, c(dim(y), length(terms) + 2))
  means <- array(initial, dim(y))
  averages <- lapply(terms, function(term) initial * if (term$summed) rowSums(term$W) else 1)
  for (t in seq(min(begin), nrow(y))) {
    parts[t, , 1] <- at(endemic, t)
    for (k in seq_along(terms)) {
      term <- terms[[k]]
      rate <- ifelse(t < begin, 1, term$rate)
      input <- plain_input(term, y, means, t - term$lag)
      averages[[k]] <- rate * averages[[k]] + (1 - rate) * input
      parts[t, , k + 1] <- at(term$weight, t) * averages[[k]]
    }
    parts[t, , length(terms) + 2] <- beta * means[t - 1, ]
    parts[t, t < begin, ] <- NA
    means[t, t >= begin] <- apply(parts[t, , , drop = FALSE], 2, sum)[t >= begin]
    if (!is.null(draw)) y[t, ] <- ifelse(is.na(y[t, ]), draw(means[t, ]), y[t, ])
  }
  if (is.null(draw)) parts else y
}

plain_input <- function(term, y, means, t) {
  seen <- !is.na(y[t, ])
  if (is.null(term$W)) {
    return(ifelse(seen, y[t, ], means[t, ]))
  }
  if (!any(seen)) {
    return(plain_input(term, y, means, t - 1))
  }
  sums <- c(term$W %*% ifelse(seen, y[t, ], 0))
  if (term$summed) sums else sums / pmax(c(term$W %*% seen), 1e-300)
}

# Each unit's log-likelihood. `dispersion` is NULL for events, and 0 for Poisson counts.
plain_epidemic_loglik <- function(y, dispersion, ...) {
  means <- apply(plain_parts(y, ...), 1:2, sum)
  terms <- if (is.null(dispersion)) {
    dbinom(y, 1, means, log = TRUE)
  } else {
    dnbinom(y, size = 1 / dispersion, mu = means, log = TRUE)
  }
  colSums(terms, na.rm = TRUE)
}

# The orders of neighbourhood on a lattice of some rows and three columns.
lattice_orders <- function(units) {
  unname(as.matrix(dist(cbind(seq_len(units) %% 3, (seq_len(units) - 1) %/% 3), "manhattan")))
}

# Counts with a seasonal rate, a power law and a gravity term, with the `D` and `size` behind them.
draw_epidemic <- function(periods = 120, units = 9, seed = 1, power = 2, normalise = "source",
                          dispersion = 0.2, rate = 0) {
  withr::local_seed(seed)
  D <- lattice_orders(units)
  size <- exp(rnorm(units, 0, 0.5))
  wave <- sinpi(2 * seq_len(periods) / 12)
  terms <- list(
    plain_term(exp(-1.2 + 0.4 * wave), rate = rate),
    plain_term(
      outer(rep(0.3, periods), size^0.5), plain_weights(D, power, normalise), !isTRUE(normalise)
    )
  )
  y <- rbind(rpois(units, 3), matrix(NA, periods - 1, units))
  draw <- function(means) rnbinom(units, size = 1 / dispersion, mu = means)
  list(y = plain_parts(y, outer(exp(0.5 * wave), size), terms, draw = draw), D = D, size = size)
}

# The agreement study with hhh4() ----

hhh4_tolerances <- c(loglik = 1e-3, estimate = 0.02, error = 0.02, mean = 0.01, reproduction = 0.01)

# Draws a model that both packages can fit, and returns the largest differences between their fits,
# or NA where hhh4() does not converge to a regular maximum.
run_hhh4_case <- function(seed) {
  withr::local_seed(seed)
  pick <- function(...) sample(list(...), 1)[[1]]
  normalise <- pick("source", "source", FALSE)
  data <- draw_epidemic(
    pick(100, 200), pick(6, 9, 15), seed, pick(1, 2, 3) + 2 * isFALSE(normalise), "source",
    pick(0.1, 0.5)
  )
  rows <- nrow(data$y)
  # hhh4() drops every outcome that follows a missing one, so only the last can be missing here.
  if (pick(TRUE, FALSE, FALSE)) data$y[rows, 1:2] <- NA
  data$population <- outer(rep(1, rows), data$size)
  data$x <- matrix(rnorm(length(data$y)), rows)
  data$wave <- sinpi(2 * seq_len(rows) / 12)
  own <- pick(~1, ~wave, ~ wave + x)
  others <- pick(~1, ~ log(population), ~ wave + log(population))
  endemic <- pick(~wave, ~ wave + x, ~ wave + log(population))
  powered <- pick(TRUE, TRUE, FALSE)
  family <- pick("poisson", "negbin")
  weights <- if (powered) quote(power_law(D)) else quote(D == 1)
  fit <- suppressWarnings(poisar(
    eval(bquote(y ~ epidemic(own(1), .(own)) + endemic(.(endemic)) +
      epidemic(net(.(weights), normalise = .(normalise)), .(others)))),
    data,
    family = family, common = TRUE
  ))
  theirs <- fit_hhh4(data, list(own, others, endemic), powered, isFALSE(normalise), family)
  hhh4_gaps(fit, theirs)
}

fit_hhh4 <- function(data, formulas, powered, summed, family) {
  weights <- data$D == 1
  if (powered) weights <- surveillance::W_powerlaw(max(data$D), normalize = !summed)
  control <- list(
    ar = list(f = formulas[[1]]), end = list(f = formulas[[3]]),
    ne = list(f = formulas[[2]], weights = weights, normalize = !powered && !summed),
    family = c(poisson = "Poisson", negbin = "NegBin1")[[family]],
    data = data[c("population", "x", "wave")],
    optimizer = list(stop = list(tol = 1e-8, niter = 100))
  )
  series <- surveillance::sts(data$y, neighbourhood = data$D)
  suppressWarnings(surveillance::hhh4(series, control))
}

# Both packages order their coefficients alike. Estimates are compared in standard errors.
hhh4_gaps <- function(fit, theirs) {
  gaps <- c(loglik = NA, estimate = NA, error = NA, mean = NA, reproduction = NA)
  errors <- if (theirs$convergence) stats::coef(theirs, se = TRUE)[, 2]
  if (!isTRUE(max(errors, 0) < 10) || !theirs$convergence) {
    return(gaps)
  }
  largest <- function(x) max(abs(x), na.rm = TRUE)
  complete <- !anyNA(theirs$stsObj@observed) # Our reproduction number omits units that have left.
  c(
    loglik = c(stats::logLik(fit)) - c(stats::logLik(theirs)),
    estimate = largest((stats::coef(fit) - stats::coef(theirs)) / errors),
    error = largest(sqrt(diag(stats::vcov(fit, "hessian"))) / errors - 1),
    mean = largest(stats::fitted(fit)[-1, ] / stats::fitted(theirs) - 1),
    reproduction = complete * largest(reproduction_number(fit) - surveillance::getMaxEV(theirs))
  )
}
