# Panels simulated in plain R from their stationary law, and fitted with the package's defaults.
# bench/recovery.R runs many replications of each design.

# Each panel shape gets four designs, which cycle through the families and links, rare and frequent
# events, and balanced and unbalanced panels.
recovery_designs <- function() {
  shapes <- data.frame(
    units = c(1, 1, 1, 8, 20, 200, 1000, 5000, 5000, 8, 300),
    periods = c(2000, 300, 60, 500, 15, 250, 30, 15, 15, 1000, 20),
    pooling = rep(c("all", "none", "all", "slopes"), c(3, 1, 5, 2)),
    feedback = c(TRUE, TRUE, FALSE, TRUE, FALSE, TRUE, TRUE, TRUE, FALSE, TRUE, FALSE)
  )
  decaying <- data.frame(
    units = c(1, 8, 20, 200, 1000), periods = c(2000, 2000, 300, 100, 30),
    pooling = c("all", "none", "all", "all", "all"), feedback = FALSE
  )
  shapes <- rbind(cbind(shapes, decay = FALSE), cbind(decaying, decay = TRUE))
  designs <- shapes[rep(seq_len(nrow(shapes)), each = 4), ]
  turn <- seq_len(nrow(designs)) - 1
  designs$family <- rep(c("bernoulli", "poisson", "negbin"), c(3, 2, 2))[turn %% 7 + 1]
  links <- c("identity", "logit", "probit", "identity", "log", "identity", "log")
  designs$link <- links[turn %% 7 + 1]
  designs$rare <- turn %% 2 == 1 & designs$units * designs$periods >= 2000
  designs$balanced <- turn %% 4 < 2
  data.frame(designs, row.names = NULL)
}

# The coefficients of own(1), cross(1), feedback(1) and a covariate. Omega sets the equilibrium.
# With decay terms, the first two coefficients are doubled and each has a decay rate.
recovery_truth <- function(design) {
  binary <- design$family == "bernoulli"
  equilibrium <- c(0.3, 0.04, 5, 0.2)[1 + design$rare + 2 * !binary]
  beta <- 0.5 * design$feedback
  size <- switch(design$link, identity = 0.2, logit = 0.9, probit = 0.5, log = 0.25)
  has_cross <- design$units > 1 && design$periods > 100
  slopes <- size * c(alpha1 = 1, gamma1 = 0.5 * has_cross) * (1 + design$decay)
  entering <- if (design$link == "log") log1p(equilibrium) else equilibrium
  omega <- make.link(design$link)$linkfun(equilibrium) * (1 - beta) - sum(slopes) * entering
  truth <- c(
    omega = omega, slopes, beta1 = beta, x = if (design$link == "identity") omega / 2 else 0.3,
    dispersion = 0.3 * (design$family == "negbin")
  )
  if (design$decay) {
    names(truth)[2:3] <- paste0(names(truth)[2:3], "_weight")
    truth <- c(truth, alpha1_decay = 0.7, gamma1_decay = 0.3 * has_cross)
  }
  truth[truth != 0]
}

draw_recovery_panel <- function(design, truth) {
  units <- design$units
  absent <- c(gamma1 = 0, beta1 = 0, alpha1_decay = 0, gamma1_decay = 0)
  theta <- replace(absent, sub("_weight", "", names(truth)), truth)
  smooth <- function(average, input, rate) theta[[rate]] * average + (1 - theta[[rate]]) * input
  own <- others <- 0
  link <- make.link(design$link)
  burn_in <- 40
  x <- matrix(runif((burn_in + design$periods) * units, -1, 1), ncol = units)
  y <- 0 * x
  seen <- y == 0
  if (!design$balanced) {
    margin <- function() rep(sample.int(design$periods %/% 4, units, TRUE) - 1, each = nrow(y))
    seen <- row(y) > burn_in + margin() & row(y) <= nrow(y) - margin() & runif(length(y)) > 0.03
  }
  eta <- rep(theta[["omega"]] / (1 - theta[["beta1"]]), units)
  for (t in seq_len(nrow(y))[-1]) {
    past <- if (design$link == "log") log1p(y[t - 1, ]) else y[t - 1, ]
    cross_mean <- mean(past[seen[t - 1, ] | !any(seen[t - 1, ])])
    own <- smooth(own, past, "alpha1_decay")
    others <- smooth(others, cross_mean, "gamma1_decay")
    eta <- theta[["omega"]] + theta[["alpha1"]] * own + theta[["gamma1"]] * others +
      theta[["beta1"]] * eta + theta[["x"]] * x[t, ]
    y[t, ] <- switch(design$family,
      bernoulli = rbinom(units, 1, link$linkinv(eta)),
      poisson = rpois(units, link$linkinv(eta)),
      negbin = rnbinom(units, size = 1 / theta[["dispersion"]], mu = link$linkinv(eta))
    )
  }
  y <- replace(y, !seen, NA)[-seq_len(burn_in), , drop = FALSE]
  list(y = y, x = x[-seq_len(burn_in), ], z = drop(array(runif(length(y)), dim(y))))
}

fit_recovery_panel <- function(design, truth, data, extra = NULL) {
  terms <- c(
    alpha1 = "own(1)", gamma1 = "cross(1)", alpha1_weight = "decay(own(1))",
    gamma1_weight = "decay(cross(1))", beta1 = "feedback(1)", x = "x"
  )
  formula <- reformulate(c(terms[intersect(names(terms), names(truth))], extra), "y")
  slopes <- c(setdiff(names(truth), "omega"), names(extra))
  common <- switch(design$pooling, all = TRUE, none = FALSE, slopes = slopes)
  if (design$family == "bernoulli") {
    return(gab(formula, data, link = design$link, common = common))
  }
  poisar(formula, data, link = design$link, family = design$family, common = common)
}

# One replication: the first unit's errors, whether each interval covers, the p-value of a covariate
# that has no effect, and whether the fit gave a warning or a note on a decay rate.
# The slow intervals are for alpha alone.
recover_once <- function(seed, design, slow = FALSE, test = TRUE) {
  set.seed(seed)
  truth <- recovery_truth(design)
  data <- draw_recovery_panel(design, truth)
  state <- new.env()
  fit <- withCallingHandlers(fit_recovery_panel(design, truth, data), gab_warning = function(w) {
    state$warning <- class(w)[1]
    invokeRestart("muffleWarning")
  })
  rate_notes <- if (design$decay) grep("^The rate", summary(fit)$notes)
  if (length(rate_notes) > 0) state$warning <- c(state$warning, "note_on_rate")
  name <- ifelse(names(truth) %in% names(coef(fit)), names(truth), paste0("1:", names(truth)))
  covers <- function(which, ...) {
    ends <- confint(fit, name[which], ...)
    mean((ends[, 1] <= truth[which] & truth[which] <= ends[, 2]) %in% TRUE)
  }
  suppressWarnings(classes = "gab_warning", list(
    error = unname(coef(fit)[name]) - truth, warning = c(state$warning, "")[1],
    covered = c(
      wald = covers(TRUE), robust = covers(TRUE, type = "robust"),
      profile = if (slow) covers(2, method = "profile") else NA,
      bootstrap = if (slow) covers(2, method = "bootstrap", nsim = 39) else NA
    ),
    p = if (test) {
      anova(fit, fit_recovery_panel(design, truth, data, c(z = "z")), nsim = 19)[2, "Pr(>LR)"]
    }
  ))
}

# The largest bias of any coefficient, in standard deviations of its estimate.
largest_bias <- function(results) {
  errors <- vapply(results, `[[`, results[[1]]$error, "error")
  max(abs(rowMeans(errors)) / apply(errors, 1, sd))
}

# Loans that enter in any month, and leave at default or after a geometric term. `past` is the last
# month's rate of default in a loan's sector. Each loan's predictor runs from long before its entry.
draw_loans <- function(loans, months, rate = 0.02, link = "cloglog", gamma = 4, beta = 0, term = 15,
                       seed = 1) {
  withr::local_seed(seed)
  link <- make.link(link)
  book <- data.frame(
    loan = seq_len(loans), ltv = runif(loans, -1, 1),
    sector = sample(c("a", "b", "c"), loans, TRUE),
    exposure = sample(9, loans, TRUE)
  )
  entry <- pmax(sample(-term:months, loans, TRUE), 1)
  exit <- entry + rgeom(loans, 1 / term)
  truth <- c(
    omega = link$linkfun(rate) * (1 - beta) - gamma * rate, gamma1_sector = gamma, beta1 = beta,
    ltv = 0.3, x = 0.5
  )
  eta <- link$linkfun(rate)
  past <- rep(rate, loans)
  rows <- list()
  for (month in -20:months) {
    x <- runif(loans, -1, 1)
    eta <- drop(cbind(1, past, eta, book$ltv, x) %*% truth)
    there <- entry <= month & month <= exit
    default <- (runif(loans) < link$linkinv(eta)) & there
    rows[[month + 21]] <- data.frame(book, month, x, past, default = default + 0)[there, ]
    exit[default] <- month
    if (month > 0) past <- ave(default, book$sector) / pmax(ave(there, book$sector), 1e-300)
  }
  structure(data.frame(do.call(rbind, rows), row.names = NULL), truth = truth)
}

# Absorbing panels with feedback and contagion: small and large, rare and not, long-lived and not.
hazard_designs <- function() {
  data.frame(
    loans = c(2000, 2000, 2000, 10000, 10000, 10000), months = c(60, 60, 120, 60, 60, 24),
    rate = c(0.02, 0.02, 0.01, 0.003, 0.02, 0.02), term = c(30, 30, 60, 30, 15, 6),
    link = c("logit", "cloglog", "probit", "cloglog", "logit", "cloglog"),
    gamma = c(4, 4, 2, 20, 4, 4), beta = 0.5
  )
}

# Like `recover_once()`, for a design from `hazard_designs()`.
recover_hazard <- function(seed, design, slow = FALSE, test = TRUE) {
  data <- do.call(draw_loans, c(design, seed = seed))
  data$z <- withr::with_seed(seed + 1e6, runif(nrow(data)))
  fit <- function(extra = NULL) {
    formula <- reformulate(c("cross(1, by = sector)", "feedback(1)", "ltv", "x", extra), "default")
    gab(formula, data, c("loan", "month"), design$link, common = TRUE, absorbing = TRUE)
  }
  judge_recovery(fit, attr(data, "truth"), seed, slow, test, "both")
}

# The result of recover_once() for a pooled model. `fit()` fits it, and `fit("z")` adds a covariate
# that has no effect. The robust errors have the given `cluster`.
judge_recovery <- function(fit, truth, seed, slow, test, cluster) {
  state <- new.env()
  small <- withCallingHandlers(fit(), gab_warning = function(w) {
    state$warning <- class(w)[1]
    invokeRestart("muffleWarning")
  })
  covers <- function(which, ...) {
    ends <- confint(small, names(truth)[which], ...)
    mean((ends[, 1] <= truth[which] & truth[which] <= ends[, 2]) %in% TRUE)
  }
  suppressWarnings(classes = "gab_warning", list(
    error = coef(small)[names(truth)] - truth, warning = c(state$warning, "")[1],
    covered = c(
      wald = covers(TRUE), robust = covers(TRUE, cluster = cluster),
      profile = if (slow) covers(2, method = "profile") else NA,
      bootstrap = if (slow) covers(2, method = "bootstrap", nsim = 39, seed = seed) else NA
    ),
    p = if (test) anova(small, fit("z"), nsim = 19, seed = seed)[2, "Pr(>LR)"]
  ))
}
