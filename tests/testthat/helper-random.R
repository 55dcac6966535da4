# Random effects in plain R: panels drawn with them, and integrals over them on a fine grid.

# A unit's coefficient `name` at each of its `effects`, on the scale that ?gab_random gives.
oracle_shifted <- function(theta, name, effects, link, binary) {
  between <- function(lower, upper) {
    lower + (upper - lower) * plogis(qlogis((theta[[name]] - lower) / (upper - lower)) + effects)
  }
  if (name == "beta1") {
    between(if (link == "identity") 0 else -1, 1)
  } else if (link != "identity" || startsWith(name, "endemic")) {
    theta[[name]] + effects
  } else if (binary) {
    between(0, 1 - sum(theta[grepl("^(alpha|gamma|beta)", names(theta))]))
  } else {
    theta[[name]] * exp(effects)
  }
}

# The model of own(1), cross(1), feedback(1) and a covariate `x`, for unit i on a grid of effects.
# Returns the `effects`, and matrices of periods by grid points: the `means`, and the `weights`
# given the earlier outcomes. `weights` has one more row. `loglik` is the integrated log-likelihood.
oracle_unit <- function(i, y, theta, link, family, x = NULL, step = 0.05, sample = nrow(y)) {
  f <- oracle_link(link)
  random <- sub("^sd_", "", grep("^sd_", names(theta), value = TRUE))
  z <- as.matrix(expand.grid(rep(list(seq(-7, 7, step)), length(random))))
  effects <- z * rep(theta[paste0("sd_", random)], each = nrow(z))
  own <- list(omega = 0, alpha1 = 0, gamma1 = 0, beta1 = 0, x = 0, "endemic_(Intercept)" = -Inf)
  own[names(theta)] <- theta
  for (j in seq_along(random)) {
    own[[random[j]]] <- oracle_shifted(theta, random[j], effects[, j], link, family == "bernoulli")
  }
  intercept <- own$omega + exp(own$`endemic_(Intercept)`)
  x <- if (is.null(x)) 0 * y[, i] else x[, i]
  x[is.na(x)] <- 0
  level <- mean(y[seq_len(sample), ], na.rm = TRUE)
  begin <- which.max(!is.na(y[, i])) + any(c("alpha1", "gamma1") %in% names(theta))
  scored <- !is.na(y[, i]) & seq_len(nrow(y)) >= begin
  rows <- which(scored & seq_along(x) <= sample)
  resting <- mean(x[if (length(rows) > 0) rows else begin])
  eta <- intercept + (own$alpha1 + own$gamma1) * f$enter(level) + own$x * resting
  eta <- eta / (1 - own$beta1) + 0 * z[, 1]
  logs <- rowSums(dnorm(z, log = TRUE) + log(step))
  normalised <- function() exp(logs - max(logs)) / sum(exp(logs - max(logs)))
  means <- matrix(level, nrow(y), nrow(z))
  weights <- matrix(normalised(), nrow(y) + 1, nrow(z), byrow = TRUE)
  for (t in begin:nrow(y)) {
    past <- if (t == 1) 0 else if (is.na(y[t - 1, i])) means[t - 1, ] else y[t - 1, i]
    others <- if (all(own$gamma1 == 0)) 0 else mean(f$enter(y[t - 1, ]), na.rm = TRUE)
    eta <- intercept + own$alpha1 * f$enter(past) + own$gamma1 * others + own$beta1 * eta +
      own$x * x[t]
    means[t, ] <- f$mean(eta)
    if (scored[t]) logs <- logs + oracle_log_mass(y[t, i], means[t, ], theta, family)
    weights[t + 1, ] <- normalised()
  }
  list(
    effects = effects, means = means, weights = weights, own = own,
    loglik = max(logs) + log(sum(exp(logs - max(logs))))
  )
}

oracle_log_mass <- function(y, mean, theta, family) {
  switch(family,
    bernoulli = dbinom(y, 1, mean, log = TRUE),
    poisson = dpois(y, mean, log = TRUE),
    negbin = dnbinom(y, size = 1 / theta[["dispersion"]], mu = mean, log = TRUE)
  )
}

oracle_units <- function(y, ...) {
  lapply(seq_len(ncol(y)), oracle_unit, y, ...)
}

oracle_integrated <- function(...) {
  sum(vapply(oracle_units(...), `[[`, 0, "loglik"))
}

# A panel from the stationary law of the model of oracle_unit(), as a list of `y` and `x`.
draw_uneven <- function(units, periods, theta, link = "logit", family = "bernoulli", seed = 1) {
  withr::local_seed(seed)
  f <- oracle_link(link)
  own <- list(omega = 0, alpha1 = 0, gamma1 = 0, beta1 = 0, x = 0, "endemic_(Intercept)" = -Inf)
  own[names(theta)] <- theta
  for (name in sub("^sd_", "", grep("^sd_", names(theta), value = TRUE))) {
    effects <- rnorm(units, 0, theta[[paste0("sd_", name)]])
    own[[name]] <- oracle_shifted(theta, name, effects, link, family == "bernoulli")
  }
  burn_in <- 40
  y <- x <- matrix(runif((burn_in + periods) * units), ncol = units)
  eta <- past <- numeric(units)
  for (t in seq_len(nrow(y))) {
    eta <- own$omega + exp(own$`endemic_(Intercept)`) + own$alpha1 * past +
      own$gamma1 * mean(past) + own$beta1 * eta + own$x * x[t, ]
    y[t, ] <- switch(family,
      bernoulli = rbinom(units, 1, f$mean(eta)),
      poisson = rpois(units, f$mean(eta)),
      negbin = rnbinom(units, size = 1 / theta[["dispersion"]], mu = f$mean(eta))
    )
    past <- f$enter(y[t, ])
  }
  lapply(list(y = y, x = x), function(values) {
    `colnames<-`(values[-seq_len(burn_in), , drop = FALSE], paste0("u", seq_len(units)))
  })
}

# Fits the model that has the coefficients in `theta`, and any `extra` terms.
fit_uneven <- function(data, theta, link = "logit", family = "bernoulli", extra = NULL, ...) {
  terms <- c(
    alpha1 = "own(1)", gamma1 = "cross(1)", beta1 = "feedback(1)", x = "x",
    "endemic_(Intercept)" = "endemic(~ 1)"
  )
  formula <- reformulate(c("1", terms[intersect(names(terms), names(theta))], extra), "y")
  random <- sub("^sd_", "", grep("^sd_", names(theta), value = TRUE))
  if (family == "bernoulli") {
    gab(formula, data, link = link, random = random, ...)
  } else {
    poisar(formula, data, link = link, family = family, random = random, ...)
  }
}

# Small models that between them have every link, family, scale and start.
uneven_models <- list(
  list(link = "logit", theta = c(omega = -1, alpha1 = 0.8, gamma1 = 0.5, x = 0.7, sd_omega = 1)),
  list(link = "probit", theta = c(omega = -1, alpha1 = 0.6, beta1 = 0.4, x = 1, sd_omega = 0.5)),
  list(link = "cloglog", theta = c(omega = -1.5, x = 1, sd_x = 1.5)),
  list(link = "logit", theta = c(omega = -1, alpha1 = 1.5, beta1 = 0.4, x = 1, sd_beta1 = 0.7)),
  list(link = "identity", theta = c(omega = 0.1, alpha1 = 0.25, beta1 = 0.3, sd_omega = 1.5)),
  list(
    link = "identity", family = "poisson",
    theta = c(omega = 1, alpha1 = 0.3, beta1 = 0.3, x = 1, sd_omega = 0.8)
  ),
  list(link = "identity", family = "poisson", theta = c(omega = 2, alpha1 = 0.3, sd_alpha1 = 0.5)),
  list(
    link = "identity", family = "poisson",
    theta = c(alpha1 = 0.3, beta1 = 0.3, "endemic_(Intercept)" = 0, "sd_endemic_(Intercept)" = 0.7)
  ),
  list(
    link = "log", family = "negbin",
    theta = c(omega = 0.3, alpha1 = 0.3, beta1 = 0.2, dispersion = 0.2, sd_omega = 0.4)
  ),
  list(
    link = "log", family = "poisson", step = 0.2,
    theta = c(omega = -0.5, x = 0.5, sd_omega = 0.5, sd_x = 0.6)
  )
)

# The designs of the recovery study. Each has own(1) and a covariate.
random_designs <- function() {
  designs <- expand.grid(
    periods = c(5, 10, 25), feedback = c(FALSE, TRUE), link = c("logit", "probit", "log"),
    initial = c(TRUE, FALSE), stringsAsFactors = FALSE
  )
  designs <- designs[designs$initial | designs$link == "logit", ]
  data.frame(designs, units = 500, row.names = NULL)
}

# One replication: the errors of the coefficients, whether their Wald intervals cover, and the fit's
# first warning. With initial(), omega and its spread are conditional on the first outcome, so they
# have no true values to compare with.
recover_random <- function(seed, design) {
  size <- c(logit = 1, probit = 0.6, log = 0.35)[[design$link]]
  beta <- 0.5 * design$feedback
  truth <- c(
    omega = -size * (1 - beta) - size / 2, alpha1 = 0.7 * size, beta1 = if (beta > 0) beta,
    x = size, sd_omega = size * (1 - beta)
  )
  family <- if (design$link == "log") "poisson" else "bernoulli"
  data <- draw_uneven(design$units, design$periods, truth, design$link, family, seed)
  state <- new.env()
  fit <- withCallingHandlers(
    fit_uneven(data, truth, design$link, family, if (design$initial) "initial()"),
    gab_warning = function(warning) {
      state$warning <- c(state$warning, class(warning)[1])
      invokeRestart("muffleWarning")
    }
  )
  judged <- intersect(c("alpha1", "beta1", "x"), names(truth))
  ends <- suppressWarnings(confint(fit, judged), "gab_warning")
  list(
    error = coef(fit)[judged] - truth[judged], warning = c(state$warning, "")[1],
    covered = (ends[, 1] <= truth[judged] & truth[judged] <= ends[, 2]) %in% TRUE
  )
}

# A random model without feedback, fitted by the package and by lme4::glmer() on lagged columns.
# Returns the largest differences. Those of the estimates are in standard errors. All are NA if
# glmer() fails.
run_glmer_case <- function(seed) {
  withr::local_seed(seed)
  link <- c("logit", "probit", "cloglog", "log")[seed %% 4 + 1]
  family <- if (link == "log") "poisson" else "bernoulli"
  truth <- c(omega = -1, alpha1 = 0.4, x = 0.5, sd_omega = runif(1, 0.4, 1))
  data <- draw_uneven(pick(c(40, 120)), pick(c(6, 15)), truth, link, family, seed)
  rows <- data.frame(
    id = c(col(data$y)), t = c(row(data$y)), y = c(data$y), x = c(data$x),
    f = sample(c("a", "b", "c"), length(data$y), TRUE)
  )
  entering <- if (link == "log") log1p(data$y) else data$y
  rows$alpha1 <- c(rbind(NA, entering[-nrow(entering), ]))
  rows <- rows[rows$t <= sample(3:max(rows$t), max(rows$id), TRUE, (3:max(rows$t))^3)[rows$id], ]
  rows$first <- ave(rows$y, rows$id, FUN = function(y) y[1])
  rows$average <- ave(rows$x, rows$id)
  used <- c(TRUE, TRUE, runif(3) < 0.5)
  ours <- reformulate(c("own(1)", "x", "f", "initial()", "unit_mean(x)")[used], "y")
  theirs <- reformulate(c(c("alpha1", "x", "f", "first", "average")[used], "(1 | id)"), "y")
  fitter <- if (link == "log") poisar else gab
  fit <- suppressWarnings(classes = "gab_warning", fitter(
    ours, rows, c("id", "t"), link,
    random = "omega", control = gab_control(stationary = FALSE)
  ))
  other <- tryCatch(error = function(error) NULL, suppressMessages(suppressWarnings(lme4::glmer(
    theirs, rows, if (link == "log") poisson() else binomial(link),
    nAGQ = 20, control = lme4::glmerControl("bobyqa", tolPwrss = 1e-10)
  ))))
  if (is.null(other)) {
    return(c(loglik = NA, estimate = NA, error = NA, effect = NA))
  }
  errors <- sqrt(diag(vcov(fit)))
  # glmer() leaves the saturated model's log-likelihood out of that of counts.
  scored <- rows$y[rows$t > 1]
  constant <- if (link == "log") sum(dpois(scored, scored, log = TRUE)) else 0
  c(
    loglik = c(logLik(fit)) - c(logLik(other)) - constant,
    estimate = max(abs(coef(fit) - c(lme4::fixef(other), lme4::getME(other, "theta"))) / errors),
    error = max(abs(sqrt(diag(as.matrix(vcov(other)))) / errors[-length(errors)] - 1)),
    effect = max(abs(ranef(fit)$omega - lme4::ranef(other)$id[, 1]))
  )
}
